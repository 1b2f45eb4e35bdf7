package opencoding

import "slices"

// scheduler holds the two virtual queues of section 3.3. An entry is the right to send one packet of
// a stream, which is coded only when its turn comes. With no urgent entries it is first in, first out.
type scheduler struct {
	high, low []*stream
}

func (q *scheduler) add(s *stream, urgent bool) {
	if urgent {
		q.high = append(q.high, s)
	} else {
		q.low = append(q.low, s)
	}
}

// head returns the stream that is to send next, or nil.
func (q *scheduler) head() *stream {
	switch {
	case len(q.high) > 0:
		return q.high[0]
	case len(q.low) > 0:
		return q.low[0]
	}
	return nil
}

// sent removes the stream's first entry. When that empties the high queue the two change places, so
// that what has waited is not passed over again.
func (q *scheduler) sent(s *stream) {
	if at := slices.Index(q.high, s); at >= 0 {
		if q.high = slices.Delete(q.high, at, at+1); len(q.high) == 0 {
			q.high, q.low = q.low, q.high
		}
	} else if at := slices.Index(q.low, s); at >= 0 {
		q.low = slices.Delete(q.low, at, at+1)
	}
}

// purge removes all of a stream's entries.
func (q *scheduler) purge(s *stream) {
	same := func(other *stream) bool { return other == s }
	q.high, q.low = slices.DeleteFunc(q.high, same), slices.DeleteFunc(q.low, same)
}
