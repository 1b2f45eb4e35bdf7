// Package phy holds the rates, timing and error curves of 802.11b, a, g, n and ac.
package phy

import (
	"slices"
	"time"

	"meshemu/protocols"
)

// Sizes on the air, in bytes.
const (
	// DataOverhead is the MAC header, LLC/SNAP and the checksum.
	DataOverhead = 24 + 8 + 4
	// ACKSize is a CTS's too.
	ACKSize = 14
	RTSSize = 20
)

// DetectionTime is how long a signal is on the air before a radio notices it.
const DetectionTime = 4 * time.Microsecond

// CWMax is the widest contention window, in slots.
const CWMax = 1023

// MaxRates is the most rates that a standard has.
const MaxRates = 10

// RateIndex is a position in [Standard.Rates].
type RateIndex uint8

// Standard is one variant of 802.11.
type Standard struct {
	Slot, SIFS, EIFS time.Duration
	// Preamble includes the PHY header, but not the fields that n and ac add to it.
	Preamble time.Duration
	CWMin    int
	// Rates is sorted, slowest first, and Basic lists the rates that may answer a frame.
	Rates, Basic []protocols.Rate
	// Frequency is the middle of the band, in hertz.
	Frequency float64

	// Width is in MHz.
	Width, Streams int
	// MCS has the number of each rate under n and ac, and Very tells the latter.
	MCS  []int
	Very bool

	curves []*measured
	// training is what n and ac add to the preamble, and perEncoder the rate at which they need another encoder.
	training   time.Duration
	perEncoder protocols.Rate
	ofdm       bool
	// extension is the silence that ends an OFDM frame in the 2.4 GHz band.
	extension time.Duration
}

const (
	us   = time.Microsecond
	mbps = protocols.Mbps
)

var (
	ofdmRates = []protocols.Rate{6 * mbps, 9 * mbps, 12 * mbps, 18 * mbps, 24 * mbps, 36 * mbps, 48 * mbps, 54 * mbps}
	ofdmBasic = []protocols.Rate{6 * mbps, 12 * mbps, 24 * mbps}

	standards = map[string]*Standard{
		"802.11b": {
			Slot: 20 * us, SIFS: 10 * us, EIFS: 364 * us, Preamble: 192 * us, CWMin: 31, Frequency: 2.437e9,
			Rates: []protocols.Rate{mbps, 2 * mbps, 5500 * protocols.Kbps, 11 * mbps}, Basic: []protocols.Rate{mbps},
			Width: 20, Streams: 1, curves: dsssCurves,
		},
		"802.11a": {
			Slot: 9 * us, SIFS: 16 * us, EIFS: 94 * us, Preamble: 20 * us, CWMin: 15, Frequency: 5.18e9,
			Rates: ofdmRates, Basic: ofdmBasic, ofdm: true, Width: 20, Streams: 1, curves: ofdmCurves,
		},
		// The short slot, since no 802.11b station shares the mesh.
		"802.11g": {
			Slot: 9 * us, SIFS: 10 * us, EIFS: 342 * us, Preamble: 20 * us, CWMin: 15, Frequency: 2.437e9,
			Rates: ofdmRates, Basic: ofdmBasic, ofdm: true, Width: 20, Streams: 1, curves: ofdmCurves, extension: 6 * us,
		},
	}
)

// Named returns the standard of that name, such as "802.11b", or nil.
func Named(name string) *Standard { return standards[name] }

// IsOFDM tells the other standards from 802.11b.
func (s *Standard) IsOFDM() bool { return s.ofdm }

// DIFS is the idle time that comes before backoff.
func (s *Standard) DIFS() time.Duration { return s.SIFS + 2*s.Slot }

// ResponseTimeout is how long after its frame a sender waits for an ACK or a CTS to begin.
func (s *Standard) ResponseTimeout() time.Duration { return s.SIFS + s.Slot + s.Preamble }

// Index finds a rate.
func (s *Standard) Index(rate protocols.Rate) (RateIndex, bool) {
	i := slices.Index(s.Rates, rate)
	return RateIndex(i), i >= 0
}

// Airtime returns how long a frame of that many bytes lasts.
func (s *Standard) Airtime(bytes int, rate protocols.Rate) time.Duration {
	bits := int64(8 * bytes)
	if !s.ofdm {
		return s.Preamble + time.Duration(ceilDiv(bits*int64(mbps), int64(rate)))*us
	}
	symbols := ceilDiv((bits+s.serviceAndTail(rate))*int64(mbps), symbol*int64(rate))
	return s.Header() + time.Duration(symbols)*symbol*us + s.extension
}

// symbol is the length of an OFDM symbol, in microseconds.
const symbol = 4

func (s *Standard) serviceAndTail(rate protocols.Rate) int64 {
	const service, tail = 16, 6
	if s.perEncoder == 0 || rate <= s.perEncoder {
		return service + tail
	}
	return service + tail*ceilDiv(int64(rate), int64(s.perEncoder))
}

// Header returns the time before a data frame's first bit.
func (s *Standard) Header() time.Duration { return s.Preamble + s.training }

// ResponseRate returns the fastest basic rate that is not above a frame's own.
func (s *Standard) ResponseRate(frame protocols.Rate) protocols.Rate {
	best := s.Basic[0]
	for _, basic := range s.Basic {
		if basic <= frame {
			best = basic
		}
	}
	return best
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
