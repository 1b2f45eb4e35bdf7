package topologies

import (
	"slices"

	"meshemu/internal/input"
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
		return nil, input.AtKey("mobility.path", "the model %q needs the path of an ns-2 or BonnMotion file", ModelTrace)
	}
	return b.Files.readTrace(b.Mobility.Path)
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
	for i, track := range document.Tracks {
		if byName {
			i = int(ids[moving[i].Name])
		}
		tracks[i] = track
	}
	return tracks, nil
}
