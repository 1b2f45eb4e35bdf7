// Package survey holds what a user's file of nodes, links and measurements states, before its numbers
// are given a meaning. Every reader hands its records over as named fields, so each format
// understands the same names.
package survey

import (
	"slices"

	"meshemu/internal/input"
)

// Field is one attribute or cell of a record.
type Field struct {
	Name, Value string
	// Depth is 0 for the record's own fields, which outrank those of objects inside it.
	Depth int
}

// Direction says whether a link record speaks for one direction or both.
type Direction uint8

// The values of Direction.
const (
	Unstated Direction = iota
	Directed
	Undirected
)

// Node is a declared node.
type Node struct {
	Line int
	// ID is what links call the node, and Label the value of [Wanted.NameKey].
	ID, Label string
	Aliases   []string
	// X and Y are as written. If Degrees is set they are a longitude and a latitude.
	X, Y    string
	Degrees bool
}

// Coordinates quotes the node's position for a message.
func (n Node) Coordinates() string {
	if n.Degrees {
		return "latitude " + Quote(n.Y) + " and longitude " + Quote(n.X)
	}
	return "coordinates " + Quote(n.X) + " and " + Quote(n.Y)
}

// Link is one record of a link.
type Link struct {
	Line     int
	From, To string
	// Quality and Reverse are as written, and Key is the field that Quality came from, or nil.
	Key              *Key
	Quality, Reverse string
	// Rate is the bit rate at which the record was measured. ByRate holds several, as exports write them.
	Rate, ByRate string
	Wired        bool
	Direction    Direction
}

// Wanted holds the fields that the user named.
type Wanted struct{ QualityKey, NameKey string }

// Survey is the content of one file.
type Survey struct {
	File, Format string
	Nodes        []Node
	Links        []Link
	// Listed holds each node record's id in order, for links that give positions in that list.
	Listed []string
	// Direction holds for the links that state none.
	Direction Direction
	// Metric is what the file says that its costs are.
	Metric string
	// Tabular marks a table of measurements, in which a zero or a gap means that there is no link.
	Tabular bool
	// CommaSeparated marks a table in which a comma in a number is as likely to group digits as not.
	CommaSeparated bool
	// LatitudeFirst marks a format that keeps a latitude in x, if it has degrees at all.
	LatitudeFirst bool
	// Unknown lists the links' numeric fields that have no known meaning.
	Unknown []string
	Notes   Notes

	wanted Wanted
	keys   map[string]*Key
	byID   map[string]int
}

// New returns an empty survey of a file.
func New(file string, wanted Wanted) *Survey {
	return &Survey{File: file, wanted: wanted, keys: map[string]*Key{}, byID: map[string]int{}}
}

// Expect makes room for about so many links, which spares copying them as they come.
func (s *Survey) Expect(links int) { s.Links = slices.Grow(s.Links, min(links, MaxLinks)) }

// Errorf reports a fault at a line of the file.
func (s *Survey) Errorf(line int, format string, args ...any) error {
	return input.AtLine(s.File, line, format, args...)
}

// NumericFields lists the links' fields that could hold their quality.
func (s *Survey) NumericFields() []string {
	names := slices.Clone(s.Unknown)
	for name, key := range s.keys {
		if key.role == roleQuality {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
