package odmrp

import (
	"time"

	"meshemu/protocols"
)

// maxRemedy is the most packets that Repair Requests may keep waiting.
const maxRemedy = 32

// repair moves extra coded packets to the nodes that lack some.
type repair struct {
	stream *stream
	timer  protocols.Timer
	// askedAt is when a neighbour last asked this node, which then needs the frames for its sake.
	askedAt time.Duration
	// waiting counts the repairs in the outbox.
	waiting int

	requests, packets *protocols.Counter
}

func newRepair(s *stream) *repair {
	host := s.node.host
	r := &repair{stream: s, askedAt: longAgo, requests: host.Counter("repair_requests"), packets: host.Counter("repair_packets")}
	r.timer = s.newTimer(r.ask)
	return r
}

// answer serves a Receiver Join.
func (r *repair) answer(theirs Position) {
	for _, sequence := range r.stream.coded.Answers(theirs) {
		r.send(sequence)
	}
}

// serve answers a Repair Request. Packets that still wait for the air count towards the answer,
// since one broadcast serves every neighbour that asked.
func (r *repair) serve(theirs Position) {
	r.askedAt = r.stream.node.host.Now()
	r.watch()
	sequence, bodies := r.stream.coded.Remedy(theirs)
	for range min(bodies, maxRemedy) - r.waiting {
		r.send(sequence)
	}
}

func (r *repair) send(sequence uint32) {
	s := r.stream
	if !s.mayRelay || !s.node.out.hasRoom() {
		return
	}
	r.waiting++
	h := header{streamID: s.streamID, hops: s.route.hops, sequence: sequence, gap: s.gap}
	s.transmit(h, s.node.common.Jitter, func() {
		r.waiting--
		r.packets.Add(1)
	})
}

func (r *repair) needed() bool {
	s := r.stream
	const relayPatience = 4
	patience := s.coded.Patience()
	return patience > 0 && (s.parent.member || s.node.since(r.askedAt) < relayPatience*patience) && s.coded.Stalled()
}

// watch keeps the timer running for as long as the node holds frames that it needs and cannot decode.
func (r *repair) watch() {
	if !r.needed() {
		r.timer.Stop()
	} else if !r.timer.Running() {
		r.timer.Set(r.stream.coded.Patience())
	}
}

func (r *repair) ask() {
	s := r.stream
	if r.needed() {
		for _, position := range s.coded.Requests() {
			m := repairRequest{streamID: s.streamID, helper: s.upstream, position: position}
			s.node.announce(m.encode(), s.node.common.Jitter, r.requests)
		}
	}
	r.watch()
}
