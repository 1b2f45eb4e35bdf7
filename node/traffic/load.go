package traffic

import (
	"strconv"

	"meshemu/protocols"
)

// Load is how much a source sends, in bits or in packets a second. At most one field is set.
type Load struct {
	Bits    protocols.Rate
	Packets float64
}

// PerSecond returns the load in packets with that many bytes of payload.
func (l Load) PerSecond(size int) float64 { return l.Packets + float64(l.Bits)/float64(8*size) }

// String returns the load as a scenario writes it.
func (l Load) String() string {
	if l.Bits != 0 {
		return l.Bits.String()
	}
	return strconv.FormatFloat(l.Packets, 'f', -1, 64) + "pps"
}
