package opencoding

import "meshemu/protocols/internal/sdn"

// forwarding is a forwarder's state for a batch.
type forwarding struct {
	// credit is the part of a transmission that has been earned and not yet queued. It is at most zero.
	credit int
	queued int
	// urgent is true once the controller says that half of the batch has arrived.
	urgent bool
}

const (
	// maxQueued bounds one stream's entries in the scheduler.
	maxQueued = 1024
	// packetsPerLag is the size of batch for which a forwarder keeps one transmission behind its count.
	packetsPerLag = 32
)

// startForwarding begins a little in debt. A forwarder that runs ahead of its count often sends what
// the next nodes have overheard already.
func startForwarding(size int) forwarding {
	return forwarding{credit: -size * int(sdn.Once) / packetsPerLag}
}

// recode stores a packet, and queues the transmissions that it earns. As in MORE, the counts assume
// that every packet from upstream earns them, innovative or not.
func (r *router) recode(s *stream, d data) {
	if r.tally(s.held.Buffer.Add(d.Coded)) && r.offered == s {
		r.host.Revise(sdn.DataRadio)
	}
	if !d.fromUpstream || s.held.Rank() == 0 {
		return
	}
	for s.credit += int(s.count()); s.credit > 0; s.credit -= int(sdn.Once) {
		if s.queued < maxQueued {
			s.queued++
			r.queue.add(s, s.urgent)
			if s.urgent {
				r.favoured.Add(1)
			}
		}
	}
	if s.urgent && r.offered != nil && r.offered != s {
		r.host.Revise(sdn.DataRadio)
	} else if s.queued > 0 {
		r.host.Wake(sdn.DataRadio)
	}
}

// remind takes a packet of a batch that BATCH_NEXT has ended here. If the controller has had time to
// give up telling the source, the forwarder reports in place of the destination, which now hears nothing.
func (r *router) remind(s *stream) {
	if r.host.Now()-s.reported >= r.settings.Timeout {
		r.reportFinished(s)
	}
}
