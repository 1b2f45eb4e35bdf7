package topologies

import (
	"fmt"
	"slices"
	"strings"

	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/topologies/internal/survey"
)

func nodeKey(index int, key string) string { return fmt.Sprintf("node[%d].%s", index+1, key) }
func linkKey(index int, key string) string { return fmt.Sprintf("link[%d].%s", index+1, key) }

// checkTables finds the faults of [[node]] and [[link]] tables that do not depend on the nodes.
func (b *builder) checkTables() error {
	if len(b.Nodes) > survey.MaxNodes {
		return input.AtKey("node", "%s", survey.Past("nodes", survey.MaxNodes))
	}
	if len(b.Links) > survey.MaxLinks {
		return input.AtKey("link", "%s", survey.Past("links", survey.MaxLinks))
	}
	seen := make(map[string]int, len(b.Nodes))
	for i, node := range b.Nodes {
		earlier, repeated := seen[node.Name]
		switch {
		case strings.TrimSpace(node.Name) == "":
			return input.AtKey(nodeKey(i, "name"), "a node needs a name")
		case repeated:
			return input.AtKey(nodeKey(i, "name"), "node[%d] is already called %q", earlier+1, node.Name)
		case node.X != nil && node.Y == nil:
			return input.AtKey(nodeKey(i, "x"), "x needs a y")
		case node.X == nil && node.Y != nil:
			return input.AtKey(nodeKey(i, "y"), "y needs an x")
		case node.At != nil && node.X != nil:
			return input.AtKey(nodeKey(i, "at"), "give either at, or x and y")
		case node.At != nil && b.Kind() != KindRandom:
			return input.AtKey(nodeKey(i, "at"), "only a random topology has an area to pin a node in; give x and y")
		}
		seen[node.Name] = i
	}
	return nil
}

func (n NodeSpec) node() Node {
	return Node{Name: n.Name, Position: Point{valueOr(n.X, 0), valueOr(n.Y, 0), valueOr(n.Z, 0)}, Placed: n.X != nil}
}

func (b *builder) fromNodes() error {
	if len(b.Nodes) == 0 {
		return input.AtKey("topology.kind", `kind "nodes" needs [[node]] tables, each with a name, x and y`)
	}
	for i, spec := range b.Nodes {
		if spec.X == nil {
			return input.AtKey(nodeKey(i, "name"), `node %q needs x and y; without positions, use kind "links"`, spec.Name)
		}
		b.mesh.Nodes = append(b.mesh.Nodes, spec.node())
	}
	return nil
}

// fromLinks takes the nodes of the [[node]] tables, and then those that only a link names.
func (b *builder) fromLinks() error {
	if len(b.Links) == 0 && len(b.Nodes) == 0 {
		return input.AtKey("topology.kind", `kind "links" needs [[link]] tables, each with the ends a and b`)
	}
	b.mesh.Explicit = true
	known := map[string]bool{}
	for _, spec := range b.Nodes {
		known[spec.Name] = true
		b.mesh.Nodes = append(b.mesh.Nodes, spec.node())
	}
	for i, link := range b.Links {
		for end, name := range []string{link.A, link.B} {
			switch {
			case known[name]:
				continue
			case strings.TrimSpace(name) == "":
				return input.AtKey(linkKey(i, endKeys[end]), "a node needs a name")
			case len(known) == survey.MaxNodes:
				return input.AtKey(linkKey(i, endKeys[end]), "%s", survey.Past("nodes", survey.MaxNodes))
			}
			known[name] = true
			b.mesh.Nodes = append(b.mesh.Nodes, Node{Name: name})
		}
	}
	return nil
}

var endKeys = [2]string{"a", "b"}

// placeNamed moves the existing nodes for which a [[node]] table gives a position.
func (b *builder) placeNamed() error {
	if len(b.Nodes) == 0 {
		return nil
	}
	ids := b.mesh.IDs()
	b.mesh.Nodes = slices.Clone(b.mesh.Nodes)
	for i, spec := range b.Nodes {
		id, ok := ids[spec.Name]
		if !ok {
			return input.AtKey(nodeKey(i, "name"), "%s", input.Unknown("node", spec.Name, b.mesh.Names()))
		}
		if spec.X != nil {
			b.mesh.Nodes[id] = spec.node()
		} else if spec.Z != nil {
			b.mesh.Nodes[id].Position.Z = *spec.Z
		}
	}
	return nil
}

// addLinks applies the [[link]] tables. Each replaces the link that its pair had.
func (b *builder) addLinks() error {
	if len(b.Links) == 0 {
		return nil
	}
	ids := b.mesh.IDs()
	links := slices.Clone(b.mesh.Links)
	existing := make(map[pair]int, len(links))
	for i, link := range links {
		existing[pairOf(link.A, link.B)] = i
	}
	given := make(map[pair]int, len(b.Links))
	for i, spec := range b.Links {
		var ends [2]protocols.NodeID
		for end, name := range []string{spec.A, spec.B} {
			var ok bool
			if ends[end], ok = ids[name]; !ok {
				return input.AtKey(linkKey(i, endKeys[end]), "%s", input.Unknown("node", name, b.mesh.Names()))
			}
		}
		key := pairOf(ends[0], ends[1])
		if ends[0] == ends[1] {
			return input.AtKey(linkKey(i, "b"), "a link cannot join %q to itself", spec.A)
		}
		if earlier, repeated := given[key]; repeated {
			return input.AtKey(linkKey(i, "b"), "link[%d] already joins %q and %q; give the other direction there, as reverse", earlier+1, spec.A, spec.B)
		}
		given[key] = i
		link, err := spec.link(i, b.drawDelivery(key))
		if err != nil {
			return err
		}
		link.A, link.B = ends[0], ends[1]
		if at, ok := existing[key]; ok {
			links[at] = link
		} else {
			links = append(links, link)
		}
	}
	b.mesh.Links = links
	b.mesh.Changes = slices.DeleteFunc(slices.Clone(b.mesh.Changes), func(c LinkChange) bool {
		_, replaced := given[pairOf(c.A, c.B)]
		return replaced
	})
	return nil
}

func (b *builder) drawDelivery(ends pair) float64 {
	stream := rng.New(b.Seed, "link delivery", int(ends.low), int(ends.high))
	return valueOr(b.Topology.Delivery, Span{Low: 1, High: 1}).draw(&stream)
}
