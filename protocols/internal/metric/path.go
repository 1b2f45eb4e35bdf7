package metric

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"meshemu/protocols"
)

// Hop is one link of a path, with its costs.
type Hop struct {
	From, To protocols.NodeID
	Radio    protocols.Radio
	Rate     protocols.Rate
	ETT      time.Duration
	// Load is the link's share of airtime.
	Load float64
}

// Same reports whether two hops use the same link, whatever their costs.
func (h Hop) Same(other Hop) bool {
	return h.From == other.From && h.To == other.To && h.Radio == other.Radio
}

// Path is a chain of hops.
type Path []Hop

// Same reports whether two paths use the same links.
func (p Path) Same(other Path) bool { return slices.EqualFunc(p, other, Hop.Same) }

// ETT returns the sum over the path's hops.
func (p Path) ETT() time.Duration {
	var sum time.Duration
	for _, hop := range p {
		sum += hop.ETT
	}
	return sum
}

// WCETT weighs a path's total ETT against the part of it on the busiest channel, in nanoseconds.
func WCETT(total, busiest time.Duration, beta float64) float64 {
	return float64((1-beta)*float64(total)) + float64(beta*float64(busiest))
}

// Describe writes the path as "n1 -0- n2 -1- n3", with each hop's radio between its ends.
func (p Path) Describe(network *protocols.Network) string {
	var text strings.Builder
	for i, hop := range p {
		if i == 0 {
			text.WriteString(network.Names[hop.From])
		}
		text.WriteString(" -" + strconv.Itoa(int(hop.Radio)) + "- " + network.Names[hop.To])
	}
	return text.String()
}

// Nodes writes the path as "n1 n2 n3".
func (p Path) Nodes(network *protocols.Network) string {
	if len(p) == 0 {
		return ""
	}
	names := []string{network.Names[p[0].From]}
	for _, hop := range p {
		names = append(names, network.Names[hop.To])
	}
	return strings.Join(names, " ")
}
