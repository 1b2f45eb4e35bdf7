package phy

import (
	"slices"
	"time"

	"meshemu/protocols"
)

// Limits and sizes of 802.11n and ac, with the long guard interval (IEEE 802.11-2016, clauses 19 and 21).
const (
	// QoSOverhead is what the QoS control field adds to [DataOverhead].
	QoSOverhead = 2
	// Delimiter precedes each frame of an A-MPDU, which is then padded to a multiple of its size.
	Delimiter           = 4
	BlockAckSize        = 32
	BlockAckRequestSize = 24
	// Window is how many sequence numbers a BlockAck covers.
	Window = 64
	// An A-MPDU has at most so many bytes, and lasts at most so long.
	MaxAggregate     = 65535
	MaxAggregateTime = 5484 * us
)

// Access is how one class of frame contends.
type Access struct {
	// ExtraSlots is how much longer than DIFS the class waits: its AIFSN, less two.
	ExtraSlots   int
	CWMin, CWMax int
	// TXOP is how long the class may keep the air, or zero for one exchange.
	TXOP time.Duration
}

// Classes holds the default EDCA parameters, from background to voice.
var Classes = [4]Access{{5, 15, CWMax, 0}, {1, 15, CWMax, 0}, {0, 7, 15, 3008 * us}, {0, 3, 7, 1504 * us}}

// schemes has each MCS's data bits on a subcarrier, in twelfths.
var schemes = [...]int64{6, 12, 18, 24, 36, 48, 54, 60, 72, 80}

var subcarriers = map[int]int64{20: 52, 40: 108, 80: 234, 160: 468}

// undefined lists the width, streams and MCS of what 802.11ac leaves out, since a symbol's bits do not
// divide evenly.
var undefined = [][3]int{{20, 1, 9}, {20, 2, 9}, {20, 4, 9}, {80, 3, 6}, {160, 3, 9}}

// HT returns 802.11n, or 802.11ac if very, in the 5 GHz band. Its rates are those of each MCS with
// all the streams, of which there are 1 to 4. width is 20, 40, 80 or 160 MHz.
func HT(very bool, width, streams int) *Standard {
	s := *Named("802.11a")
	s.Width, s.Streams, s.Very, s.Rates, s.curves = width, streams, very, nil, nil
	// HT-SIG or VHT-SIG-A, a short training field, and the long ones.
	s.training = 12*us + [...]time.Duration{1: 4 * us, 2: 8 * us, 3: 16 * us, 4: 16 * us}[streams]
	s.perEncoder = 300 * mbps
	count := 8
	if very {
		s.training += 4 * us // VHT-SIG-B
		s.perEncoder, count = 540*mbps, 10
	}
	for mcs := range count {
		if !slices.Contains(undefined, [3]int{width, streams, mcs}) {
			const symbolsPerSecond = 250_000
			s.Rates = append(s.Rates, protocols.Rate(subcarriers[width]*int64(streams)*schemes[mcs]/12*symbolsPerSecond))
			s.MCS, s.curves = append(s.MCS, mcs), append(s.curves, &mcsCurves[mcs])
		}
	}
	return &s
}

// IsHT tells n and ac from the older standards.
func (s *Standard) IsHT() bool { return s.MCS != nil }

// Control returns the standard in which ACKs and other control frames are sent.
func (s *Standard) Control() *Standard {
	if s.IsHT() {
		return Named("802.11a")
	}
	return s
}

// basicMCS has the MCS with the modulation and code of each basic rate.
var basicMCS = []RateIndex{0, 1, 3}

// Answer returns the rate of the control frame that answers a frame, by the standard's rule.
func (s *Standard) Answer(frame RateIndex) protocols.Rate {
	if !s.IsHT() {
		return s.ResponseRate(s.Rates[frame])
	}
	i := len(basicMCS) - 1
	for basicMCS[i] > frame {
		i--
	}
	return s.Basic[i]
}

// AsRobust returns the data rate that reaches as far as a control frame's rate.
func (s *Standard) AsRobust(control protocols.Rate) RateIndex {
	if s.IsHT() {
		return basicMCS[slices.Index(s.Basic, control)]
	}
	index, _ := s.Index(control)
	return index
}

// Capacity returns how many bytes fit into a frame of OFDM that lasts at most so long.
func (s *Standard) Capacity(airtime time.Duration, rate protocols.Rate) int {
	symbols := int64((airtime - s.Header() - s.extension) / (symbol * us))
	return int((symbols*symbol*int64(rate)/int64(mbps) - s.serviceAndTail(rate)) / 8)
}
