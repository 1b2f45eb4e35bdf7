// Package routing finds least-cost paths in a view of the mesh.
package routing

import (
	"math"

	"meshemu/protocols"
)

// Metric gives each link a cost. A path costs the sum of its links.
type Metric uint8

// The metrics.
const (
	// ETX is the expected number of attempts until a frame is acknowledged (De Couto et al.,
	// "A High-Throughput Path Metric for Multi-Hop Wireless Routing").
	ETX Metric = iota
	// ForwardETX ignores acknowledgements, as suits broadcast frames.
	ForwardETX
	// Hops counts every link that delivers, however badly, as one.
	Hops
)

// Unusable is the cost of a link that must not be used, and of a node that has no path.
// It is infinity, which Go cannot make a constant.
var Unusable = math.Inf(1)

// Cost returns the link's cost, which may be Unusable.
func (m Metric) Cost(link protocols.Link) float64 {
	switch m {
	case ForwardETX:
		return 1 / link.Delivery
	case Hops:
		return 1
	default:
		return 1 / (link.Delivery * link.Reverse)
	}
}
