package topologies

import (
	"cmp"
	"slices"
	"strings"

	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/topologies/internal/survey"
)

const (
	// placementBudget bounds the positions drawn for one topology, to about a second's work.
	placementBudget = 2_000_000
	// triesPerNode bounds the search for a free spot, before the placement starts again.
	triesPerNode = 1000
	// mostCandidates bounds the pairs that are sorted at once, far above what an even spread needs.
	mostCandidates = 8 * survey.MaxLinks
)

func (a area) draw(stream *rng.Stream) Point {
	return Point{X: stream.Between(a.low.X, a.high.X), Y: stream.Between(a.low.Y, a.high.Y)}
}

// anchor returns the place that a value of [NodeSpec.At] names.
func (a area) anchor(name string) Point {
	p := Point{X: (a.low.X + a.high.X) / 2, Y: (a.low.Y + a.high.Y) / 2}
	for word := range strings.SplitSeq(name, "-") {
		switch word {
		case "left":
			p.X = a.low.X
		case "right":
			p.X = a.high.X
		case "bottom":
			p.Y = a.low.Y
		case "top":
			p.Y = a.high.Y
		}
	}
	return p
}

// sized returns the area from the origin of a width and a height, either of which stands in for the other.
func sized(width, height *float64) (area, bool) {
	if width == nil && height == nil {
		return area{}, false
	}
	return area{high: Point{X: *cmp.Or(width, height), Y: *cmp.Or(height, width)}}, true
}

func (b *builder) random() error {
	spec := b.Topology
	count, err := b.nodeCount()
	if err != nil {
		return err
	}
	field, ok := sized(spec.Width, spec.Height)
	switch {
	case !ok:
		return b.missing("width")
	case len(b.Nodes) > count:
		return input.AtKey("topology.nodes", "%d nodes are fewer than the %d [[node]] tables, which count among them", count, len(b.Nodes))
	case count*min(spec.MaxLinks, count-1)/2 > survey.MaxLinks:
		return input.AtKey("topology.max_links", "%s", survey.Past("links", survey.MaxLinks))
	case spec.Connected && spec.MaxLinks == 1 && count > 2:
		return input.AtKey("topology.max_links", "one link a node joins only pairs, so %d nodes cannot be connected", count)
	}
	nodes := b.pinned(count, field)
	reach := valueOr(spec.LinkRange, b.Range)
	s := scatterer{field: field, gap: spec.MinSpacing, stream: rng.New(b.Seed, "placement"), budget: placementBudget}
	spaced := 0
	for s.budget > 0 {
		points, ok := s.scatter(nodes)
		if !ok {
			continue
		}
		spaced++
		if spec.Sorted {
			sortDrawn(points, nodes)
		}
		if spec.Connected && !connectedWithin(points, reach) {
			continue
		}
		if spec.MaxLinks > 0 {
			b.mesh.Explicit = true
			if b.mesh.Links, err = b.nearestLinks(points, reach); err != nil {
				return err
			}
			if spec.Connected && partitionBy(count, b.mesh.Links).Count() > 1 {
				s.budget -= count * spec.MaxLinks
				continue
			}
		}
		for i, p := range points {
			nodes[i].Position, nodes[i].Placed = p, true
		}
		b.mesh.Nodes = nodes
		return nil
	}
	if spaced == 0 {
		return input.AtKey("topology.min_spacing", "found no room for %d nodes %g m apart in %g m by %g m; lower it, or enlarge the area",
			count, spec.MinSpacing, field.high.X, field.high.Y)
	}
	return input.AtKey("topology.connected", "none of %d placements of %d nodes in %g m by %g m was connected at a range of %g m; add nodes or links, or shrink the area",
		spaced, count, field.high.X, field.high.Y, reach)
}

// pinned names the nodes, and places those that the scenario pins. A [[node]] with a name of its own
// replaces the first node that no other table names.
func (b *builder) pinned(count int, field area) []Node {
	generated := Topology{Nodes: make([]Node, count)}
	for i := range generated.Nodes {
		generated.Nodes[i].Name = generatedName(i)
	}
	if len(b.Nodes) == 0 {
		return generated.Nodes
	}
	ids, taken := generated.IDs(), make([]bool, count)
	for _, spec := range b.Nodes {
		if id, ok := ids[spec.Name]; ok {
			taken[id] = true
		}
	}
	var free protocols.NodeID
	for _, spec := range b.Nodes {
		id, ok := ids[spec.Name]
		if !ok {
			free += protocols.NodeID(slices.Index(taken[free:], false))
			id, taken[free] = free, true
		}
		node := spec.node()
		if spec.At != nil {
			node.Position, node.Placed = field.anchor(*spec.At), true
			node.Position.Z = valueOr(spec.Z, 0)
		}
		generated.Nodes[id] = node
	}
	return generated.Nodes
}

// sortDrawn orders the points of the nodes that are not pinned from left to right.
func sortDrawn(points []Point, nodes []Node) {
	var drawn []Point
	for i, node := range nodes {
		if !node.Placed {
			drawn = append(drawn, points[i])
		}
	}
	slices.SortStableFunc(drawn, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
	for i, node := range nodes {
		if !node.Placed {
			points[i].X, points[i].Y, drawn = drawn[0].X, drawn[0].Y, drawn[1:]
		}
	}
}

type scatterer struct {
	field  area
	gap    float64
	stream rng.Stream
	budget int
}

// scatter draws a position for each node that has none, or fails for lack of room.
func (s *scatterer) scatter(nodes []Node) ([]Point, bool) {
	points := make([]Point, len(nodes))
	index := newCells(points, s.gap)
	for i, node := range nodes {
		if node.Placed {
			points[i] = node.Position
			index.add(i)
		}
	}
	s.budget -= len(nodes)
	for i, node := range nodes {
		if node.Placed {
			continue
		}
		points[i] = s.draw(node)
		if s.gap == 0 {
			continue
		}
		for tries := 0; crowded(index, points[i]); tries++ {
			if s.budget--; tries == triesPerNode || s.budget < 0 {
				return nil, false
			}
			points[i] = s.draw(node)
		}
		index.add(i)
	}
	return points, true
}

// draw keeps the node's height.
func (s *scatterer) draw(node Node) Point {
	p := s.field.draw(&s.stream)
	p.Z = node.Position.Z
	return p
}

func crowded(index *cells, p Point) bool {
	for range index.near(p) {
		return true
	}
	return false
}

// nearestLinks links pairs within reach, shortest first, while both ends have a link to spare. It
// widens its search in rings, so that a long reach costs nothing once the nodes are full.
func (b *builder) nearestLinks(points []Point, reach float64) ([]Link, error) {
	type candidate struct {
		a, b   int
		length float64
	}
	links := make([]Link, 0, len(points)*min(b.Topology.MaxLinks, len(points)-1)/2)
	degree := make([]int, len(points))
	full := func(node int) bool { return degree[node] == b.Topology.MaxLinks }
	for inner, outer := -1.0, min(reach, usualSpacing(points)); inner < reach; inner, outer = outer, min(reach, 2*outer) {
		var ring []candidate
		index := newCells(points, outer)
		for i, p := range points {
			if full(i) {
				continue
			}
			for j, length := range index.near(p) {
				if length > inner {
					ring = append(ring, candidate{j, i, length})
				}
			}
			if index.add(i); len(ring) > mostCandidates {
				return nil, input.AtKey("topology.width", "too many nodes stand on one spot to find the nearest of each; enlarge the area")
			}
		}
		slices.SortFunc(ring, func(x, y candidate) int {
			return cmp.Or(cmp.Compare(x.length, y.length), x.a-y.a, x.b-y.b)
		})
		for _, c := range ring {
			if full(c.a) || full(c.b) {
				continue
			}
			degree[c.a]++
			degree[c.b]++
			ends := pairOf(protocols.NodeID(c.a), protocols.NodeID(c.b))
			delivery := b.drawDelivery(ends)
			links = append(links, Link{A: ends.low, B: ends.high, Delivery: delivery, Reverse: delivery})
		}
	}
	return links, nil
}
