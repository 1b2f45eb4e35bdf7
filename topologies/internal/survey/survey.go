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
	// X, Y and the height Z are as written. If Degrees is set X and Y are a longitude and a latitude.
	X, Y, Z string
	Degrees bool
	// Track is in the same units, and starts there. It is nil for a node that stands still.
	Track []Fix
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
	// Wired and Radio are both false if the record names no medium.
	Wired, Radio bool
	Direction    Direction
	// Inbound marks a quality that was measured from To to From.
	Inbound bool

	details *Details
}

// Wanted holds what the user said that bears on parsing.
type Wanted struct {
	Format, QualityKey, NameKey string
	// Weighted is true if the user gave the links' numbers a meaning, AsCost if that is a cost, and
	// AsLoss if it is a loss, for which 0 is a good link.
	Weighted, AsCost, AsLoss bool
	// Metres is true if x and y are to be taken as metres, whatever the file says.
	Metres bool
	// Positions is true for a file that should place another's nodes, and Movement for one that should move them.
	Positions, Movement bool
}

// Cluster is a set of nodes of which those within a range of each other have a link.
type Cluster struct {
	Line            int
	Members         []string
	Range, Delivery float64
}

// Survey is the content of one file.
type Survey struct {
	File, Format string
	Nodes        []Node
	Links        []Link
	// Clusters stand for further links.
	Clusters []Cluster
	// MainAddress maps other addresses of nodes that are not declared to their ids.
	MainAddress map[string]string
	// Listed holds each node record's id in order, for links that give positions in that list.
	Listed []string
	// Direction holds for the links that state none.
	Direction Direction
	// UsualLabel is the field that names the nodes in this format, unless the user names another.
	UsualLabel string
	// Metric is what the file says that its costs are.
	Metric string
	// Tabular marks a table of measurements, in which a zero or a gap means that there is no link.
	Tabular bool
	// Headless marks an edge list, in which a link need not have a weight.
	Headless bool
	// Rows marks a plain list of records, as a table is, in which a node or a link may be measured many times.
	Rows bool
	// Scripted marks links that are set at their times, and do not exist before the first.
	Scripted bool
	// PositionsDecide marks links that are only cables, beside the radio links that positions make.
	PositionsDecide bool
	// FractionsDeliver marks a format in which unnamed numbers up to 1 are deliveries.
	FractionsDeliver bool
	// OLSR marks a file that says that it comes from that protocol.
	OLSR bool
	// CommaSeparated marks a table in which a comma in a number is as likely to group digits as not.
	CommaSeparated bool
	// LatitudeFirst marks a format that keeps a latitude in x, if it has degrees at all.
	LatitudeFirst bool
	// InMetres marks a format that never has degrees in x and y.
	InMetres bool
	// Moves is true if the nodes' tracks count, whose times Clock has seen. Jumps is true if a node
	// stays at each fix until the next.
	Moves, Jumps bool
	Clock        Clock
	// Steps, unless nil, holds the times at which the file lists every node that is present.
	Steps map[float64]bool
	// Unknown lists the links' numeric fields that have no known meaning.
	Unknown []string
	Notes   Notes
	Wanted  Wanted

	filled     [recordKinds][]*Key
	fixes      int
	trackFault error
	keys       map[string]*Key
	byID       map[string]int
}

// New returns an empty survey of a file.
func New(file string, wanted Wanted) *Survey {
	return &Survey{File: file, Wanted: wanted, keys: map[string]*Key{}, byID: map[string]int{}}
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
		if key.role == roleQuality || key.role == roleSignal {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
