package tcp

import "time"

const (
	firstRTO = time.Second
	// minRTO is Linux's, which it adds to the round-trip time. RFC 6298 asks for a second in all.
	minRTO = 200 * time.Millisecond
	maxRTO = time.Minute
)

// roundTrip estimates the round-trip time, by RFC 6298. Its times are zero before the first sample.
type roundTrip struct {
	smoothed, deviation, least time.Duration
	// backoffs counts the timeouts since data was last acknowledged.
	backoffs int
}

func (r *roundTrip) add(sample time.Duration) {
	sample = max(sample, 1)
	if r.smoothed == 0 {
		r.smoothed, r.deviation, r.least = sample, sample/2, sample
		return
	}
	r.deviation += ((sample - r.smoothed).Abs() - r.deviation) / 4
	r.smoothed += (sample - r.smoothed) / 8
	r.least = min(r.least, sample)
}

func (r *roundTrip) timeout() time.Duration {
	rto := firstRTO
	if r.smoothed > 0 {
		rto = r.smoothed + max(4*r.deviation, minRTO)
	}
	return min(min(rto, maxRTO)<<min(r.backoffs, 10), maxRTO)
}
