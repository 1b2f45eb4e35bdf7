package topologies

import (
	"cmp"
	"slices"

	"meshemu/internal/input"
	"meshemu/protocols"
)

func (b *builder) fromFile() error {
	if b.Topology.Path == "" {
		return b.missing("path")
	}
	document, err := b.Files.Read(b.Topology.FileSpec)
	if err != nil {
		return err
	}
	if doubts := document.Doubts(asSetting); len(doubts) > 0 {
		return input.AtLine(document.File, 0, "%s", doubts[0])
	}
	b.mesh = document.Topology
	b.mesh.Notes = nil
	b.noteDocument(document)
	return b.placeNamed()
}

func asSetting(key, value string) string { return "--set topology." + key + "=" + value }

func (b *builder) noteDocument(document *Document) {
	for _, note := range slices.Concat(document.Rules, document.Notes) {
		b.notef("%s: %s", document.File, note)
	}
}

func (b *builder) movementTrace() (*Document, error) {
	if b.Mobility.Path == "" {
		return nil, input.AtKey("mobility.path", "the model %q needs the path of a movement trace", ModelTrace)
	}
	spec, given := DefaultSpec().FileSpec, b.Mobility
	spec.Path, spec.Format, spec.Coordinates, spec.Skip = given.Path, cmp.Or(given.Format, auto), cmp.Or(given.Coordinates, auto), given.Skip
	spec.PositionsOnly = true
	return b.Files.read(request{FileSpec: spec, movement: true})
}

// fromTrace takes the nodes from the movement trace, for a scenario that names no others.
func (b *builder) fromTrace() error {
	document, err := b.movementTrace()
	if err != nil {
		return err
	}
	b.mesh.Nodes = document.Nodes
	return b.placeNamed()
}

// follow gives the trace's tracks to the nodes of the same names, or failing that to the first nodes.
func (b *builder) follow() ([]Track, error) {
	document, err := b.movementTrace()
	if err != nil {
		return nil, err
	}
	nodes, moving := b.mesh.Nodes, document.Nodes
	if len(moving) > len(nodes) {
		return nil, input.AtKey("mobility.path", "the trace moves %d nodes, but the topology has %d; leave [topology] out to take the trace's", len(moving), len(nodes))
	}
	b.noteDocument(document)
	ids := b.mesh.IDs()
	byName := !slices.ContainsFunc(moving, func(n Node) bool { _, known := ids[n.Name]; return !known })
	if !byName {
		b.notef("%s: its nodes were matched in order, so its node %q moves %q", document.File, moving[0].Name, nodes[0].Name)
	}
	if still := len(nodes) - len(moving); still > 0 {
		b.notef("%s: nodes that it does not move: %d", document.File, still)
	}
	tracks := make([]Track, len(nodes))
	for i, node := range nodes {
		tracks[i] = Track{{Point: node.Position}}
	}
	moved := func(id protocols.NodeID) protocols.NodeID {
		if byName {
			return ids[moving[id].Name]
		}
		return id
	}
	for i, track := range document.Tracks {
		tracks[moved(protocols.NodeID(i))] = track
	}
	for _, absence := range document.Absences {
		absence.Node = moved(absence.Node)
		b.mesh.Absences = append(b.mesh.Absences, absence)
	}
	return tracks, nil
}
