package topologies

import (
	"slices"
	"strconv"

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
	reading, err := quality.Read(stated, quality.Choice{Meaning: spec.Quality, Scale: spec.Scale})
	if err != nil {
		return nil, err
	}
	a.Rules, a.Asked, a.doubts = reading.Rules, reading.Asked, reading.Doubts
	a.declareNodes()
	ends, err := a.findEnds()
	if err != nil {
		return nil, err
	}
	if err := a.mergeLinks(ends, reading.Values); err != nil {
		return nil, err
	}
	if positions != nil {
		if err := a.placeFrom(positions); err != nil {
			return nil, err
		}
	}
	a.useLabels()
	if a.Explicit = len(stated.Links) > 0; a.Explicit {
		err = a.filter()
	} else {
		err = a.requirePositions()
	}
	a.Notes = stated.Notes.List()
	return a.Document, err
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
		a.Nodes = append(a.Nodes, Node{Name: name, Position: Point{X: spot.X, Y: spot.Y}, Placed: spot.Known})
	}
}

// findEnds returns the nodes at the ends of each link record, and adds those that were not declared.
func (a *assembler) findEnds() ([][2]protocols.NodeID, error) {
	s := a.stated
	const shared = protocols.Broadcast
	aliases := map[string]protocols.NodeID{}
	for i, node := range s.Nodes {
		for _, alias := range node.Aliases {
			if owner, taken := aliases[alias]; taken && owner != protocols.NodeID(i) {
				aliases[alias] = shared
			} else {
				aliases[alias] = protocols.NodeID(i)
			}
		}
	}
	byPlace := a.linksGivePlaces()
	ends := make([][2]protocols.NodeID, len(s.Links))
	for i, link := range s.Links {
		for end, name := range [...]string{link.From, link.To} {
			if byPlace {
				place, _ := strconv.Atoi(name)
				name = s.Listed[place]
			}
			id, known := a.ids[name]
			owner, aliased := aliases[name]
			switch {
			case known:
			case aliased && owner == shared:
				return nil, s.Errorf(link.Line, "a link ends at %s, an address that several nodes claim", survey.Quote(name))
			case aliased:
				id = owner
				s.Notes.Count(link.Line, "link ends named by another address of their node")
			case len(a.Nodes) == survey.MaxNodes:
				return nil, s.Errorf(link.Line, "%s", survey.Past("nodes", survey.MaxNodes))
			default:
				id = protocols.NodeID(len(a.Nodes))
				a.ids[name], a.Nodes = id, append(a.Nodes, Node{Name: name})
				if len(s.Listed) > 0 {
					s.Notes.CountExample(link.Line, "nodes that only a link names, added", name)
				}
			}
			ends[i][end] = id
		}
	}
	return ends, nil
}

// linksGivePlaces reports whether links name their ends by their place in the list of nodes, as those
// of D3 and the older meshviewer do.
func (a *assembler) linksGivePlaces() bool {
	isPlace := func(name string) bool {
		place, err := strconv.Atoi(name)
		_, isID := a.ids[name]
		return err == nil && place >= 0 && place < len(a.stated.Listed) && !isID
	}
	links := a.stated.Links
	if len(links) == 0 || slices.ContainsFunc(links, func(l survey.Link) bool { return !isPlace(l.From) || !isPlace(l.To) }) {
		return false
	}
	a.stated.Notes.Addf("the links name their ends by their place in the list of nodes")
	return true
}

// placeFrom takes positions from a second file, in place of the first one's.
func (a *assembler) placeFrom(positions *survey.Survey) error {
	for i := range a.Nodes {
		a.Nodes[i].Position, a.Nodes[i].Placed = Point{}, false
	}
	placed := 0
	for i, spot := range geo.Locate(positions, a.spec.Coordinates) {
		node := positions.Nodes[i]
		if id, known := a.ids[node.ID]; !known {
			positions.Notes.CountExample(node.Line, "positions of nodes that the topology lacks, skipped", node.ID)
		} else if spot.Known {
			a.Nodes[id].Position, a.Nodes[id].Placed = Point{X: spot.X, Y: spot.Y}, true
			placed++
		}
	}
	if placed == 0 {
		return positions.Errorf(1, "this gives a position to none of the nodes of %s", a.File)
	}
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
		_, isID := a.ids[node.Label]
		switch {
		case a.spec.NameKey == "" || node.Label == node.ID:
		case node.Label == "" || uses[node.Label] > 1 || isID:
			a.stated.Notes.CountExample(node.Line, "nodes that keep their id, since their name is missing or shared", node.ID)
		default:
			a.Nodes[i].Name = node.Label
		}
	}
}

func (a *assembler) requirePositions() error {
	for i, node := range a.Nodes {
		if node.Placed {
			continue
		}
		stated := a.stated.Nodes[i]
		problem := "the file has no links, and node " + survey.Quote(node.Name) + " has no position from which to find them"
		if stated.X != "" || stated.Y != "" {
			problem += ": its " + stated.Coordinates() + " cannot be used"
		}
		return a.stated.Errorf(stated.Line, "%s", problem)
	}
	a.stated.Notes.Addf("the file has no links, so positions and the radios' range decide them")
	return nil
}
