// Package cell writes values as the protocols' tables and marks show them.
package cell

import (
	"strconv"
	"strings"
	"time"

	"meshemu/protocols"
)

// Decimal writes a number with two places.
func Decimal(x float64) string { return strconv.FormatFloat(x, 'f', 2, 64) }

// Milliseconds writes a time without its unit.
func Milliseconds(d time.Duration) string { return Decimal(float64(d) / float64(time.Millisecond)) }

// Nodes writes a path or a list as "n1 n2 n3".
func Nodes(network *protocols.Network, nodes []protocols.NodeID) string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = network.Names[node]
	}
	return strings.Join(names, " ")
}
