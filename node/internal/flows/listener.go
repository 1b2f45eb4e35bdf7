package flows

import (
	"bytes"
	"time"

	"meshemu/internal/timers"
	"meshemu/node/internal/tcp"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// listener is the receiving end of a TCP or web flow's latest connection.
type listener struct {
	*tcp.Receiver
	label label
	timer *timers.Timer
}

// receiveTCP takes a segment for either end of a flow, and reports false for any other packet.
func (s *Sinks) receiveTCP(p protocols.Packet, now time.Duration) bool {
	from, port, _, ok := tcp.Open(p)
	if !ok || from != traffic.Port && port != traffic.Port {
		return false
	}
	segment, intact := tcp.Parse(p)
	if from == traffic.Port {
		if d := s.sources.dialers[labelIn(segment.Seq).flow()]; intact && d != nil {
			d.receive(&segment)
		} else {
			s.Corrupt++
		}
		return true
	}
	l, syn := labelIn(segment.Ack), segment.Flags&tcp.SYN != 0
	if syn {
		l = labelIn(segment.Seq)
	}
	to := s.byFlow[l.flow()]
	if !intact || to == nil || !to.flow.Kind.UsesTCP() {
		s.Corrupt++
		return true
	}
	if stamp, _, stamped := ReadStamp(p); stamped {
		s.arrive(to, stamp, now)
	}
	if syn && (to.listener == nil || l.follows(to.listener.label)) {
		s.accept(to, &segment, from)
	}
	if to.listener != nil && to.listener.label == l {
		to.listener.Receive(now, &segment)
		wakeAt(to.listener.timer, to.listener.Deadline())
	}
	return true
}

func (s *Sinks) accept(to *sink, syn *tcp.Segment, port uint16) {
	clock := s.sources.clock
	if to.listener == nil {
		to.listener = &listener{timer: clock.NewTimer(func() { to.listener.Expire(clock.Now()) })}
	}
	send := func(segment *tcp.Segment) {
		header := s.sources.header(to.flow)
		header.From, header.To, header.ToPort = header.To, header.From, port
		s.sources.outbox = append(s.sources.outbox, segment.Packet(header))
	}
	var offset int64
	read := func(payload []byte) {
		stamp := min(len(payload), traffic.StampSize)
		if len(payload) <= to.flow.Size && bytes.Equal(payload[stamp:], streamAt(to.flow, offset, len(payload))[stamp:]) {
			s.credit(to, len(payload), clock.Now())
		} else {
			s.Corrupt++
		}
		offset += int64(len(payload))
	}
	to.listener.Receiver, to.listener.label = tcp.Accept(syn, to.flow.Transport.Window, send, read), labelIn(syn.Seq)
}
