package daemon

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// Instance tells a node's processes apart on the air. That of the whole mesh is 0.
type Instance uint16

// Datagram is a UDP payload between neighbours.
type Datagram struct {
	// Peer is the sender of one that was received. For one to send, it may be protocols.Broadcast on a radio.
	Peer    forward.Hop
	TTL     uint8
	Payload []byte
}

// Socket sends one process's datagrams.
type Socket struct {
	outbox   *outbox
	instance Instance
}

// Send queues a datagram. finished, if not nil, is told what became of its frame.
func (s Socket) Send(d Datagram, finished func(protocols.Outcome)) {
	o := s.outbox
	queue := &o.queues[d.Peer.Radio]
	if len(*queue) >= maxWaiting {
		o.overflows.Add(1)
		return
	}
	t := &protocols.Transmission{Frame: o.envelope.seal(o.host.ID(), s.instance, d), Control: true, Finished: finished}
	t.Started = func() {
		if len(*queue) > 0 && (*queue)[0] == t {
			(*queue)[0] = nil
			*queue = (*queue)[1:]
		}
	}
	*queue = append(*queue, t)
	o.host.Wake(d.Peer.Radio)
}

// Broadcast sends a payload on every radio.
func (s Socket) Broadcast(ttl uint8, payload []byte) {
	for radio := range s.outbox.queues {
		s.Send(Datagram{Peer: Everyone(protocols.Radio(radio)), TTL: ttl, Payload: payload}, nil)
	}
}

// Everyone is the peer that stands for all who hear a radio.
func Everyone(radio protocols.Radio) forward.Hop {
	return forward.Hop{To: protocols.Broadcast, Radio: radio}
}

// maxWaiting bounds the control frames that wait for one radio.
const maxWaiting = 512

// outbox holds the control frames of all of a node's processes, in a queue for each radio.
type outbox struct {
	host      protocols.Host
	envelope  Envelope
	queues    [][]*protocols.Transmission
	overflows *protocols.Counter
}

func newOutbox(host protocols.Host, envelope Envelope) *outbox {
	return &outbox{
		host: host, envelope: envelope, overflows: host.Counter("control_dropped"),
		queues: make([][]*protocols.Transmission, host.Network().Radios),
	}
}
