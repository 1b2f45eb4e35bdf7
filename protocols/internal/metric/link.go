// Package metric puts costs on links and paths in a mesh with several radios and rates.
//
// ETT and WCETT follow Draves, Padhye and Zill, "Routing in multi-radio, multi-hop wireless mesh
// networks". ETX-R and WIM follow Tsai and Moors, "Opportunistic Multipath Routing in Wireless Mesh
// Networks", and equation numbers are that paper's.
package metric

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

// ETXR is Equation 1: the busier a link, the more its own retry counts outweigh its probes.
func ETXR(link protocols.Link) float64 {
	probed := routing.ETX.Cost(link)
	if link.Attempts == 0 || probed == routing.Unusable {
		return probed
	}
	return float64(probed*(1-link.Load)) + float64(link.Attempts*link.Load)
}

// maxETT keeps sums over a path far from overflow, however poor its links.
const maxETT = time.Hour

// ETT is Equation 3: the time on the air for so many attempts at a packet of size bytes.
func ETT(attempts float64, size int, rate protocols.Rate) time.Duration {
	nanoseconds := attempts * float64(8*size) * float64(time.Second) / float64(rate)
	return time.Duration(math.Ceil(min(nanoseconds, float64(maxETT))))
}
