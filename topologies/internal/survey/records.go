package survey

import (
	"fmt"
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

// recordKind tells the records of nodes from those of links.
type recordKind uint8

const (
	nodeRecord recordKind = iota
	linkRecord
	recordKinds
)

// see remembers a field that has a value, so that it can be named if nothing takes it.
func (s *Survey) see(kind recordKind, key *Key, value string) {
	if !key.filled[kind] && !Missing(value) && len(s.filled[kind]) < MaxColumns {
		key.filled[kind], s.filled[kind] = true, append(s.filled[kind], key)
	}
}

// take returns a role's value, which then counts as used.
func (r *record) take(kind recordKind, role role) string {
	if key := r[role].key; key != nil {
		key.used[kind] = true
	}
	return r[role].value
}

// place copies a position out of the record, from the roles that start at x.
func (r *record) place(kind recordKind, node *Node, x role) {
	switch {
	case !Missing(r[x+2].value) || !Missing(r[x+3].value):
		node.X, node.Y, node.Degrees = r.take(kind, x+2), r.take(kind, x+3), true
	case !Missing(r[x].value) || !Missing(r[x+1].value):
		node.X, node.Y = r.metres(kind, x), r.metres(kind, x+1)
	default:
		return
	}
	if !Missing(r[x+4].value) {
		node.Z = r.metres(kind, x+4)
	}
}

// metres takes a length, and converts it if its field names another unit.
func (r *record) metres(kind recordKind, role role) string {
	text := r.take(kind, role)
	if key := r[role].key; key != nil && key.Unit != "" {
		if value, _, ok := Number(text); ok {
			return Format(value * role.scale(key.Unit))
		}
	}
	return text
}

// NoteUnused names the fields that had values, none of which was taken.
func (s *Survey) NoteUnused() {
	const mostNamed = 40
	for kind, whose := range [...]string{"nodes", "links"} {
		var names []string
		for _, key := range s.filled[kind] {
			if !key.used[kind] {
				names = append(names, Quote(key.Name))
			}
		}
		if len(names) > mostNamed {
			names = append(names[:mostNamed], fmt.Sprintf("and %d more", len(names)-mostNamed))
		}
		if len(names) > 0 {
			s.Notes.Addf("fields of the %s that are not used: %s", whose, strings.Join(names, ", "))
		}
	}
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
