package survey

import (
	"fmt"
	"slices"
	"strings"

	"meshemu/internal/lazy"
)

// record holds the best field for each role.
type record [roles]struct {
	key   *Key
	value string
	rank  int
}

func (r *record) offer(role role, key *Key, field Field) {
	const perDepth = 10_000
	rank := key.rank
	switch {
	case field.Value == "":
		rank += perDepth * MaxNesting
	case key.wanted:
		rank = -1
	case key.Hint != HintDelivery && key.Hint != HintTQ:
		// NetJSON must have a cost, and keeps anything more exact among its properties.
		rank += perDepth * field.Depth
	}
	if best := &r[role]; best.key == nil || rank < best.rank {
		best.key, best.value, best.rank = key, strings.TrimSpace(field.Value), rank
	}
}

// place copies a position out of the record, from the four roles that start at x.
func (r *record) place(node *Node, x role) {
	if longitude, latitude := r[x+2].value, r[x+3].value; !Missing(longitude) || !Missing(latitude) {
		node.X, node.Y, node.Degrees = longitude, latitude, true
	} else if !Missing(r[x].value) || !Missing(r[x+1].value) {
		node.X, node.Y = r[x].value, r[x+1].value
	}
}

// AddNode takes a node record. One without an id is known by its position in the list.
func (s *Survey) AddNode(line int, fields []Field) error {
	var r record
	node := Node{Line: line}
	for _, field := range fields {
		if s.wanted.NameKey != "" && sameName(field.Name, s.wanted.NameKey) {
			node.Label = strings.TrimSpace(field.Value)
		}
		switch key := s.key(field.Name); {
		case strings.TrimSpace(field.Value) == "":
		case key.role == roleAlias:
			node.Aliases = append(node.Aliases, field.Value)
		default:
			if held := r[roleID]; held.key != nil && key.isID() && held.key.isID() && field.Depth == 0 {
				// Links may use either of a node's two ids.
				node.Aliases = append(node.Aliases, held.value, field.Value)
			}
			r.offer(key.role, key, field)
		}
	}
	if err := s.checkCommas(line, &r); err != nil {
		return err
	}
	if node.ID = r[roleID].value; node.ID == "" {
		if s.Tabular {
			return s.Errorf(line, "this row names no node")
		}
		node.ID = fmt.Sprint(len(s.Listed))
		s.Notes.Count(line, "nodes without an id, named by their place in the list")
	}
	if len(s.Listed) == MaxLinks {
		return s.Errorf(line, "%s", Past("node records", MaxLinks))
	}
	s.Listed = append(s.Listed, node.ID)
	r.place(&node, roleX)
	if online, ok := truth(r[roleOnline].value); ok && !online {
		s.Notes.Count(line, "offline nodes, kept")
	}
	if _, repeated := s.byID[node.ID]; repeated {
		s.Notes.Count(line, "repeated nodes, merged with the first of their id")
	}
	return s.declare(node)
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
	if first.X == "" && first.Y == "" {
		first.Line, first.X, first.Y, first.Degrees = node.Line, node.X, node.Y, node.Degrees
	}
	return nil
}

// AddLink takes a link record. One whose type is "node" declares its source, as a table must.
func (s *Survey) AddLink(line int, fields []Field) error {
	var r record
	link := Link{Line: line}
	for _, field := range fields {
		key := s.key(field.Name)
		switch {
		case key.role == roleFrom || key.role == roleTo:
			r.offer(key.role, key, field)
		case key.role == roleKind || key.role == roleWired || key.role == roleWireless || key.role == roleDirected:
			s.classify(&link, key.role, field.Value)
		case Missing(field.Value):
			if key.wanted || key.role == roleQuality && s.wanted.QualityKey == "" {
				r.offer(roleQuality, key, Field{})
			}
		case key.wanted:
			r.offer(roleQuality, key, field)
		case key.role == roleQuality && s.wanted.QualityKey != "":
		case key.role == roleUnknown:
			s.noteUnknown(key, field.Value)
		default:
			r.offer(key.role, key, field)
		}
	}
	if err := s.checkCommas(line, &r); err != nil {
		return err
	}
	link.From, link.To = r[roleFrom].value, r[roleTo].value
	if link.From != "" && link.To == "" && declaresNode(fields) {
		node := Node{Line: line, ID: link.From}
		r.place(&node, roleX)
		return s.declare(node)
	}
	switch {
	case link.From == "":
		return s.Errorf(line, "link %d has no source", len(s.Links)+1)
	case link.To == "":
		return s.Errorf(line, "the link from %s has no target", Quote(link.From))
	case len(s.Links) == MaxLinks:
		return s.Errorf(line, "%s", Past("links", MaxLinks))
	}
	s.takeQuality(&link, &r)
	link.Rate, link.ByRate = r[roleRate].value, r[roleByRate].value
	s.Links = append(s.Links, link)
	return s.placeEnds(link, &r)
}

var grouped = lazy.Regexp(`^-?[1-9]\d{0,2},\d{3}$`)

// checkCommas refuses a cost or a coordinate such as 1,200 where nothing shows what the comma is.
func (s *Survey) checkCommas(line int, r *record) error {
	if !s.CommaSeparated {
		return nil
	}
	for _, used := range [...]role{roleQuality, roleReverse, roleX, roleX + 1, roleFromX, roleFromX + 1, roleToX, roleToX + 1} {
		if value := r[used].value; strings.Contains(value, ",") && grouped().MatchString(value) {
			return s.Errorf(line, "the comma in %s could mark decimals or thousands; use a point, or leave it out", Quote(value))
		}
	}
	return nil
}

func declaresNode(fields []Field) bool {
	return slices.ContainsFunc(fields, func(f Field) bool { return sameName(f.Name, "type") && sameName(f.Value, "node") })
}

func (s *Survey) takeQuality(link *Link, r *record) {
	quality, reverse := r[roleQuality], r[roleReverse]
	if quality.key == nil {
		return
	}
	link.Key, link.Quality = quality.key, quality.value
	if reverse.key == nil || reverse.key.Hint != quality.key.Hint && reverse.key.Hint != HintNone {
		return
	}
	link.Reverse = reverse.value
	if reverse.key.Hint == HintQuality {
		// OLSR's LQ is what the source hears, and NLQ what its neighbour does.
		link.Quality, link.Reverse = link.Reverse, link.Quality
	}
}

// placeEnds declares the ends of a link whose record also says where they are.
func (s *Survey) placeEnds(link Link, r *record) error {
	for end, x := range [...]role{roleFromX, roleToX} {
		node := Node{Line: link.Line, ID: [...]string{link.From, link.To}[end]}
		if r.place(&node, x); node.X == "" && node.Y == "" {
			continue
		}
		if err := s.declare(node); err != nil {
			return err
		}
	}
	return nil
}

func (s *Survey) noteUnknown(key *Key, value string) {
	const mostListed = 12
	if key.listed || len(s.Unknown) == mostListed {
		return
	}
	if _, _, ok := Number(value); ok {
		key.listed, s.Unknown = true, append(s.Unknown, key.Name)
	}
}
