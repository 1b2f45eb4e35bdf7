package tracker

import (
	"slices"
	"time"

	"meshemu/results"
)

type series struct {
	interval time.Duration
	most     int
	rows     []row
	// current is the place of the row that was last asked for, which runs from start to end.
	current    int
	start, end time.Duration
}

type row struct {
	sent, delivered, bytes, transmissions, controlBytes int64
	// delay is the sum in nanoseconds.
	delay float64
}

// at returns the row of an instant. It is valid until the next call.
func (s *series) at(instant time.Duration) *row {
	if instant < s.start || instant >= s.end {
		s.seek(max(instant, 0))
	}
	return &s.rows[s.current]
}

func (s *series) seek(instant time.Duration) {
	for instant/s.interval >= time.Duration(s.most) {
		s.coarsen()
	}
	s.current = int(instant / s.interval)
	s.start = time.Duration(s.current) * s.interval
	s.end = s.start + s.interval
	if missing := s.current + 1 - len(s.rows); missing > 0 {
		s.rows = append(s.rows, make([]row, missing)...)
	}
}

func (s *series) coarsen() {
	var joined []row
	for pair := range slices.Chunk(s.rows, 2) {
		a, b := pair[0], row{}
		if len(pair) > 1 {
			b = pair[1]
		}
		joined = append(joined, row{a.sent + b.sent, a.delivered + b.delivered, a.bytes + b.bytes,
			a.transmissions + b.transmissions, a.controlBytes + b.controlBytes, a.delay + b.delay})
	}
	s.rows, s.interval = joined, 2*s.interval
}

// Series returns the run so far.
func (t *Tracker) Series(now time.Duration) *results.Series {
	t.Flush()
	s := &t.series
	s.at(now - 1)
	out := &results.Series{Interval: s.interval, End: now}
	for _, r := range s.rows[:s.current+1] {
		out.Sent, out.Delivered = append(out.Sent, r.sent), append(out.Delivered, r.delivered)
		out.Delay, out.Bytes = append(out.Delay, time.Duration(r.delay/float64(max(r.delivered, 1)))), append(out.Bytes, r.bytes)
		out.Transmissions, out.ControlBytes = append(out.Transmissions, r.transmissions), append(out.ControlBytes, r.controlBytes)
	}
	return out
}
