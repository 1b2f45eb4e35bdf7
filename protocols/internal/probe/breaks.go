package probe

import (
	"slices"
	"time"

	"meshemu/protocols"
)

// Broken is the Quality of a link on which unicast frames keep failing. Routes then take it only
// where there is no other way, so a false alarm cuts no node off.
const Broken Quality = 1

// Failures counts the unicast frames to one neighbour that have failed in a row.
type Failures struct {
	frames int
	// chance is that of all their attempts failing on a link that is as it was.
	chance float64
	lastAt time.Duration
}

const (
	// Collisions make attempts fail together, so one frame proves nothing, however good the link.
	leastFailures = 2
	unlikely      = 1e-4
)

// Add takes a frame's outcome, on a link where an attempt usually succeeds that often. It reports
// whether the failures are now too many to be bad luck.
func (f *Failures) Add(now time.Duration, outcome protocols.Outcome, success float64) bool {
	if outcome.Acknowledged || f.frames == 0 {
		*f = Failures{chance: 1}
	}
	// The frames of an aggregate fail together, and count as one.
	if outcome.Acknowledged || f.frames > 0 && now == f.lastAt {
		return false
	}
	f.frames, f.lastAt = f.frames+1, now
	for range outcome.Attempts {
		f.chance *= 1 - success
	}
	return f.frames >= leastFailures && f.chance < unlikely
}

// Sent takes the outcome of a unicast frame, and reports whether it shows that the link has just
// broken. It stays so until a frame is acknowledged or a probe is heard.
func (m *Meter) Sent(radio protocols.Radio, link protocols.Link, outcome protocols.Outcome) bool {
	at, known := m.radios[radio].find(link.To)
	if !known {
		return false
	}
	n := &m.radios[radio].neighbours[at]
	was := n.broken
	n.broken = n.failures.Add(m.host.Now(), outcome, float64(link.Delivery*link.Reverse)) || was && !outcome.Acknowledged
	return n.broken && !was
}

// MarkBroken returns the readings, with those of the radio's broken links set to Broken.
func (m *Meter) MarkBroken(radio protocols.Radio, readings Readings) Readings {
	marked := slices.Clone(readings)
	for i := range marked {
		if at, known := m.radios[radio].find(marked[i].From); known && m.radios[radio].neighbours[at].broken {
			marked[i].Quality = Broken
		}
	}
	return marked
}
