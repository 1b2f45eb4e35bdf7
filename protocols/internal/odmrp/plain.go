package odmrp

import "meshemu/protocols"

// Plain is the layer without coding: a body is its frame.
func Plain() Store { return new(plain) }

// plain holds only the latest frame.
type plain struct {
	sequence uint32
	frame    protocols.Packet
	unread   bool
}

func (p *plain) Add(sequence uint32, frame protocols.Packet, _ bool) {
	*p = plain{sequence: sequence, frame: frame}
}

// Accept allows an empty body, which is a flood without a frame.
func (p *plain) Accept(sequence uint32, body []byte) bool {
	frame, ok := protocols.ParsePacket(body)
	*p = plain{sequence: sequence, frame: frame, unread: ok}
	return ok || len(body) == 0
}

func (p *plain) Next() (uint32, protocols.Packet, bool) {
	unread := p.unread
	p.unread = false
	return p.sequence, p.frame, unread
}

func (p *plain) AppendBody(b []byte, sequence uint32) []byte {
	if sequence != p.sequence {
		return b
	}
	return append(b, p.frame...)
}
