package survey

import (
	"slices"
	"strings"
)

// Header is the kind of table that a row of names would head.
type Header uint8

// The values of Header.
const (
	NoHeader Header = iota
	LinkHeader
	NodeHeader
	// PlaceHeader has coordinates, and no column that is known to name a node.
	PlaceHeader
)

// ClassifyHeader says what a table with these column names holds.
func ClassifyHeader(names []string) Header {
	var has [roles]bool
	plainEnds := false
	for _, name := range names {
		key := lookUp(name)
		has[key.role] = true
		plainEnds = plainEnds || key.role == roleFrom && !slices.Contains([]string{"u", "tx", "start"}, key.bare)
	}
	placed := has[roleX] && has[roleX+1] || has[roleX+2] && has[roleX+3]
	switch {
	case has[roleFrom] && has[roleTo] && (plainEnds || !placed || !has[roleID]):
		return LinkHeader
	case placed && has[roleID]:
		return NodeHeader
	case placed:
		return PlaceHeader
	}
	return NoHeader
}

// Repeated returns a column that is in use and stands twice in a header.
func Repeated(names []string) (string, bool) {
	seen := map[int]bool{}
	for _, name := range names {
		key := lookUp(name)
		if key.role <= roleIgnored || key.role > roleByRate && key.role < roleX || key.rank >= lowRank {
			continue
		}
		if seen[key.rank] {
			return name, true
		}
		seen[key.rank] = true
	}
	return "", false
}

// Unknown reports whether a column's name has no known meaning.
func Unknown(name string) bool {
	return strings.TrimSpace(name) != "" && lookUp(name).role == roleUnknown
}

// IsTime reports whether a column holds times.
func IsTime(name string) bool { return lookUp(name).role == roleTime }

// MayName reports whether a column is called as if it named the nodes.
func MayName(name string) bool {
	bare := squeeze(name)
	return Unknown(name) && (strings.HasSuffix(bare, "id") || strings.HasSuffix(bare, "name")) ||
		slices.Contains(strings.Fields("mac vehicle car mote station site device sensor host router ap uav drone robot user person agent"), bare)
}
