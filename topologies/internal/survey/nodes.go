package survey

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// AddNode takes a node record. One without an id is known by its position in the list. In a table,
// records with a time are waypoints.
func (s *Survey) AddNode(line int, fields []Field) error {
	var r record
	node := s.gatherNode(&r, fields)
	node.Line = line
	if err := s.checkCommas(line, &r); err != nil {
		return err
	}
	if node.ID = cmp.Or(r.take(nodeRecord, roleID), node.Label); node.ID == "" {
		if s.Tabular {
			return s.Errorf(line, "this row names no node")
		}
		node.ID = fmt.Sprint(len(s.Listed))
		s.Notes.Count(line, "nodes without an id, named by their place in the list")
	}
	r.place(nodeRecord, &node, roleX)
	if online, ok := truth(r.take(nodeRecord, roleOnline)); ok && !online {
		s.Notes.Count(line, "offline nodes, kept")
	}
	if when := r.time(); when.Key != nil && s.Rows {
		return s.addTimed(node, when, &r)
	}
	if len(s.Listed) == MaxLinks {
		return s.Errorf(line, "%s", Past("node records", MaxLinks))
	}
	s.Listed = append(s.Listed, node.ID)
	if s.Has(node.ID) {
		s.Notes.Count(line, "repeated nodes, merged with the first of their id")
	}
	return s.declare(node)
}

// Declare takes a node that has only an id, and perhaps other addresses. It may be declared again.
func (s *Survey) Declare(line int, id string, aliases ...string) error {
	if id = strings.TrimSpace(id); id == "" {
		return s.Errorf(line, "a node needs a name")
	}
	return s.declare(Node{Line: line, ID: id, Aliases: aliases})
}

// Has reports whether a node of that id is declared.
func (s *Survey) Has(id string) bool {
	_, declared := s.byID[id]
	return declared
}

// FreeName returns a name that no node has yet, for formats in which a name is only a caption.
func (s *Survey) FreeName(line int, name string) string {
	if name = cmp.Or(strings.TrimSpace(name), fmt.Sprint(len(s.Nodes))); !s.Has(name) {
		return name
	}
	s.Notes.CountExample(line, "nodes that share a name, numbered", name)
	for number := len(s.Nodes) + 1; ; number++ {
		if numbered := fmt.Sprint(name, "-", number); !s.Has(numbered) {
			return numbered
		}
	}
}

// gatherNode sorts the fields into the record, and returns a node with its label and aliases.
func (s *Survey) gatherNode(r *record, fields []Field) (node Node) {
	var vector []string
	isBox := slices.ContainsFunc(fields, func(f Field) bool { return f.Name == "width" })
	for _, field := range fields {
		key := s.key(field.Name)
		s.see(nodeRecord, key, field.Value)
		if label := cmp.Or(s.Wanted.NameKey, s.UsualLabel); label != "" && sameName(field.Name, label) {
			node.Label, key.used[nodeRecord] = strings.TrimSpace(field.Value), true
		}
		switch {
		case strings.TrimSpace(field.Value) == "", key.bare == "height" && isBox:
		case key.role == roleID && r[roleID].value == strings.TrimSpace(field.Value):
			key.used[nodeRecord] = true
			r.offer(roleID, key, field)
		case key.role == roleAlias:
			node.Aliases, key.used[nodeRecord] = append(node.Aliases, field.Value), true
		case key.role == roleVector:
			vector = append(vector, strings.FieldsFunc(field.Value, func(r rune) bool { return strings.ContainsRune(",()[]! ", r) })...)
			r.offer(roleVector, key, field)
		default:
			if held := r[roleID]; held.key != nil && key.isID() && held.key.isID() && field.Depth == 0 {
				// Links may use either of a node's two ids.
				node.Aliases = append(node.Aliases, held.value, field.Value)
			}
			r.offer(key.role, key, field)
		}
	}
	if (len(vector) == 2 || len(vector) == 3) && IsNumber(vector[0]) && r[roleX].key == nil {
		r.take(nodeRecord, roleVector)
		node.X, node.Y, node.Z = vector[0], vector[1], append(vector, "")[2]
	}
	return node
}

func (s *Survey) declare(node Node) error {
	at, repeated := s.byID[node.ID]
	if !repeated {
		if len(s.Nodes) == MaxNodes {
			return s.Errorf(node.Line, "%s", Past("nodes", MaxNodes))
		}
		s.byID[node.ID] = len(s.Nodes)
		if len(s.Nodes) == cap(s.Nodes) {
			s.Nodes = slices.Grow(s.Nodes, len(s.Nodes)) // append would grow by a quarter, and copy far more
		}
		s.Nodes = append(s.Nodes, node)
		return nil
	}
	first := &s.Nodes[at]
	first.Aliases = append(first.Aliases, node.Aliases...)
	if first.X == "" && first.Y == "" && node.X+node.Y != "" {
		first.Line, first.X, first.Y, first.Z, first.Degrees = node.Line, node.X, node.Y, node.Z, node.Degrees
	}
	return nil
}
