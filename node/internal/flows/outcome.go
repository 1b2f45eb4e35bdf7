package flows

import "meshemu/results"

// Add counts another flow's connections too, but not its samples.
func (c *Connections) Add(other *Connections) {
	c.RoundTrips.Merge(&other.RoundTrips)
	c.Completions.Merge(&other.Completions)
	c.Retransmissions += other.Retransmissions
	c.Timeouts += other.Timeouts
	c.Transfers += other.Transfers
}

// Result returns what is stored of them, with the number of segments that were overtaken on their way.
func (c *Connections) Result(reordered int64) *results.TCP {
	return &results.TCP{
		RTT: results.Delay(c.RoundTrips.Summary()), Retransmissions: c.Retransmissions, Timeouts: c.Timeouts, Reordered: reordered,
		Transfers: c.Transfers, Completed: c.Completions.Count, Completion: results.Delay(c.Completions.Summary()), Samples: c.Samples,
	}
}
