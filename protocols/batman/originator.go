package batman

import (
	"math/bits"
	"slices"
	"time"

	"meshemu/protocols/parts/forward"
)

// history has a bit for each of the last OGMs, the newest lowest.
type history uint64

func (h history) count() int { return bits.OnesCount64(uint64(h)) }

// originator is what a node knows of another's radio.
type originator struct {
	heard time.Duration
	// newest is the sequence number at which seen and received start.
	newest  uint16
	seen    history
	lastTTL uint8

	// If it is a neighbour, received holds its OGMs that came directly, and echoed ours that it repeated.
	received, echoed history

	candidates []*candidate
	best       *candidate
}

// candidate is a neighbour that brings an originator's OGMs.
type candidate struct {
	forward.Hop
	heard   time.Duration
	lastTTL uint8
	// recent holds the TQ of the last OGMs, or zero for those that came only by other ways.
	recent  [ranked]uint8
	quality uint8
}

// place returns an OGM's bit in seen and received, which it moves on if the OGM is the newest.
// One that is far behind comes from an origin that has restarted.
func (o *originator) place(sequence uint16) history {
	if behind := o.newest - sequence; behind < window {
		return 1 << behind
	}
	ahead := sequence - o.newest
	o.newest, o.seen, o.received = sequence, o.seen<<ahead, o.received<<ahead
	return 1
}

// linkQuality returns the two factors, in 255ths, by which the link to a neighbour scales a TQ. The
// echoes over the OGMs received estimate the delivery towards it. The penalty for a poor way back,
// which loses 802.11's ACKs, is 1 - (1 - that delivery)³.
func (o *originator) linkQuality() (towards, penalty int) {
	received := o.received.count()
	if received == 0 {
		return 0, 0
	}
	missed := window - received
	return bestQuality * min(o.echoed.count(), received) / received, bestQuality - bestQuality*missed*missed*missed/(window*window*window)
}

func (o *originator) scale(quality uint8) uint8 {
	towards, penalty := o.linkQuality()
	return uint8(int(quality) * towards * penalty / (bestQuality * bestQuality))
}

func (o *originator) through(hop forward.Hop) *candidate {
	if i := slices.IndexFunc(o.candidates, func(c *candidate) bool { return c.Hop == hop }); i >= 0 {
		return o.candidates[i]
	}
	return nil
}

// record takes the TQ of one more OGM. The average leaves out the zeros, so that a neighbour keeps
// its rank until it has missed all of the last few.
func (c *candidate) record(quality uint8) {
	copy(c.recent[1:], c.recent[:])
	c.recent[0] = quality
	sum, count := 0, 0
	for _, q := range c.recent {
		if q > 0 {
			sum, count = sum+int(q), count+1
		}
	}
	c.quality = uint8(sum / max(count, 1))
}

// purge forgets the candidates that were last heard before a time.
func (o *originator) purge(before time.Duration) {
	o.candidates = slices.DeleteFunc(o.candidates, func(c *candidate) bool { return c.heard < before })
	if o.best != nil && o.best.heard < before {
		o.best = nil
		for _, c := range o.candidates {
			if o.best == nil || c.quality > o.best.quality {
				o.best = c
			}
		}
	}
}
