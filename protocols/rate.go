package protocols

import (
	"strconv"
)

// Rate is a bit rate, in bits per second.
type Rate int64

// Units of Rate.
const (
	Kbps Rate = 1000
	Mbps Rate = 1000 * Kbps
)

// String returns the rate as a scenario writes it, such as "5.5Mbps".
func (r Rate) String() string {
	unit, name := Rate(1), "bps"
	switch {
	case r >= Mbps:
		unit, name = Mbps, "Mbps"
	case r >= Kbps:
		unit, name = Kbps, "kbps"
	}
	return strconv.FormatFloat(float64(r)/float64(unit), 'f', -1, 64) + name
}
