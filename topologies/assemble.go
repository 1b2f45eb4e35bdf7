package topologies

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"meshemu/internal/input"
	"meshemu/protocols"
	"meshemu/topologies/internal/geo"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// assembler turns what a file states into a topology.
type assembler struct {
	*Document
	stated *survey.Survey
	spec   FileSpec
	ids    map[string]protocols.NodeID
}

func assemble(stated, positions *survey.Survey, spec FileSpec) (*Document, error) {
	a := &assembler{Document: &Document{File: stated.File, Format: stated.Format}, stated: stated, spec: spec}
	if len(stated.Nodes) == 0 && len(stated.Links) == 0 {
		return nil, stated.Errorf(1, "the file has no nodes and no links")
	}
	if err := a.checkWantedKeys(); err != nil {
		return nil, err
	}
	a.declareNodes()
	for _, step := range []func() error{a.linkClusters, a.readLinks, func() error { return a.placeFrom(positions) }} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	a.useLabels()
	a.noteLookalikes()
	var err error
	if a.Explicit {
		err = a.filter()
	} else {
		err = a.requirePositions()
	}
	if err != nil {
		return nil, err
	}
	if positions == nil {
		a.takeTracks()
	}
	a.start()
	stated.NoteUnused()
	a.Notes = stated.Notes.List()
	return a.Document, nil
}

// readLinks gives the records of links their meaning, and makes a link of those of each pair.
func (a *assembler) readLinks() error {
	s := a.stated
	a.chooseMedium()
	a.Explicit = (len(s.Links) > 0 || len(s.Clusters) > 0) && !s.PositionsDecide && !a.spec.PositionsOnly
	ends, err := a.findEnds()
	if err != nil {
		return err
	}
	if !a.Explicit {
		ends = a.keepCables(ends)
	}
	reading, err := quality.Read(s, quality.Choice{Meaning: a.spec.Quality, Scale: a.spec.Scale, Signal: a.spec.Signal})
	if err != nil {
		return err
	}
	a.Rules, a.Asked, a.doubts = reading.Rules, reading.Asked, reading.Doubts
	return a.mergeLinks(ends, reading.Values)
}

// start leaves the topology as it is when a run begins.
func (a *assembler) start() {
	switch still := a.Tracks == nil && a.Changes == nil; {
	case a.spec.Skip > 0 && still:
		a.stated.Notes.Addf("skip has no effect, since nothing moves or is replayed")
	case a.spec.Skip > 0 || a.Changes != nil:
		a.Topology = *a.From(a.spec.Skip)
	}
}

func (a *assembler) checkWantedKeys() error {
	s := a.stated
	if key := a.spec.QualityKey; key != "" && !slices.ContainsFunc(s.Links, func(l survey.Link) bool { return l.Key != nil }) {
		return s.Errorf(0, "quality_key: %s", input.Unknown("field of the links", key, s.NumericFields()))
	}
	if key := a.spec.NameKey; key != "" && !slices.ContainsFunc(s.Nodes, func(n survey.Node) bool { return n.Label != "" }) {
		return s.Errorf(0, "name_key: no node has a field called %q", key)
	}
	return nil
}

func (a *assembler) declareNodes() {
	a.ids = make(map[string]protocols.NodeID, len(a.stated.Nodes))
	a.Nodes = make([]Node, 0, len(a.stated.Nodes))
	for i, spot := range geo.Locate(a.stated, a.spec.Coordinates) {
		name := a.stated.Nodes[i].ID
		a.ids[name] = protocols.NodeID(i)
		a.Nodes = append(a.Nodes, Node{Name: name, Position: Point{spot.X, spot.Y, spot.Z}, Placed: spot.Known})
	}
}

// placeFrom takes positions from a second file, in place of the first one's. It may be nil.
func (a *assembler) placeFrom(positions *survey.Survey) error {
	if positions == nil {
		return nil
	}
	if positions.Moves {
		positions.Notes.Addf("the nodes move, and only their first positions are used; [mobility] can replay them")
	}
	for i := range a.Nodes {
		a.Nodes[i].Position, a.Nodes[i].Placed = Point{}, false
	}
	placed := 0
	for i, spot := range geo.Locate(positions, a.spec.Coordinates) {
		node := positions.Nodes[i]
		if id, known := a.ids[node.ID]; !known {
			positions.Notes.CountExample(node.Line, "positions of nodes that the topology lacks, skipped", node.ID)
		} else if spot.Known {
			a.Nodes[id].Position, a.Nodes[id].Placed = Point{spot.X, spot.Y, spot.Z}, true
			placed++
		}
	}
	if placed == 0 {
		return positions.Errorf(1, "this gives a position to none of the nodes of %s", a.File)
	}
	positions.NoteUnused()
	for _, note := range positions.Notes.List() {
		a.stated.Notes.Addf("in %s, %s", positions.File, note)
	}
	return nil
}

// useLabels renames the nodes by the field that the user chose, where that keeps names distinct.
func (a *assembler) useLabels() {
	uses := map[string]int{}
	for _, node := range a.stated.Nodes {
		uses[node.Label]++
	}
	for i, node := range a.stated.Nodes {
		// A label may be another node's id only if that node gives it up.
		_, isID := a.ids[node.Label]
		isID = isID && (len(uses) < len(a.Nodes) || uses[""] > 0)
		switch {
		case a.spec.NameKey == "" && node.Label == "" || node.Label == node.ID:
		case node.Label == "" || uses[node.Label] > 1 || isID:
			a.stated.Notes.CountExample(node.Line, "nodes that keep their id, since their name is missing or shared", node.ID)
		default:
			a.Nodes[i].Name = node.Label
		}
	}
}

// noteLookalikes points out names that may be one node's, typed twice.
func (a *assembler) noteLookalikes() {
	seen := make(map[string]bool, len(a.Nodes))
	for _, node := range a.Nodes {
		plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(node.Name)), ".")
		if seen[plain] {
			a.stated.Notes.CountExample(0, "names that differ from another only in case, encoding or a final point, kept apart", node.Name)
		}
		seen[plain] = true
	}
}

func (a *assembler) requirePositions() error {
	for i, node := range a.Nodes {
		if node.Placed {
			continue
		}
		problem := "the file has no links, and node " + survey.Quote(node.Name) + " has no position from which to find them"
		if a.spec.PositionsOnly || a.stated.PositionsDecide {
			problem = "positions are to decide the links, but node " + survey.Quote(node.Name) + " has none"
		}
		if i >= len(a.stated.Nodes) {
			return a.stated.Errorf(0, "%s", problem)
		}
		stated := a.stated.Nodes[i]
		if stated.X != "" || stated.Y != "" {
			problem += ": its " + stated.Coordinates() + " cannot be used"
		}
		return a.stated.Errorf(stated.Line, "%s", problem)
	}
	if !a.stated.Moves && !a.spec.PositionsOnly {
		a.stated.Notes.Addf("the file has no radio links, so positions and the radios' range decide them")
	}
	return nil
}
