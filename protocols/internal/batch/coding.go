package batch

import (
	"strconv"

	"meshemu/protocols"
	"meshemu/protocols/parts/rlnc"
)

// Coder holds a node's coded packets of a session's batch, whichever part the node plays.
type Coder struct {
	session *Session
	buffer  rlnc.Buffer
	decoder rlnc.Decoder
	// Held is what the node has. It is ready once Begin has been called.
	Held *rlnc.Buffer

	innovative, redundant *protocols.Counter
}

// NewCoder returns the coder of a session.
func NewCoder(s *Session) *Coder {
	c := &Coder{session: s, innovative: s.Host.Counter("innovative"), redundant: s.Host.Counter("not_innovative")}
	c.Held = &c.buffer
	if s.AtDestination() {
		c.Held = &c.decoder.Buffer
	}
	return c
}

// Begin starts on the session's batch, with all its packets at the source and none elsewhere.
func (c *Coder) Begin() {
	s := c.session
	if s.AtDestination() {
		c.decoder.Reset(s.Size)
		return
	}
	c.buffer.Reset(s.Size)
	if s.Own != nil {
		for number, packet := range s.Own.Packets {
			c.buffer.AddNative(number, packet)
		}
	}
}

// Add keeps a packet if it is innovative, and reports whether it was. The destination also
// delivers what it can decode, which may end the transfer.
func (c *Coder) Add(packet rlnc.Coded) bool {
	switch atDestination := c.session.AtDestination(); {
	case atDestination && c.decoder.Add(packet):
		c.session.Drain(&c.decoder)
	case !atDestination && c.buffer.Add(packet):
	default:
		c.redundant.Add(1)
		return false
	}
	c.innovative.Add(1)
	return true
}

// Describe returns the rank for a table.
func (c *Coder) Describe() string { return "rank " + strconv.Itoa(c.Held.Rank()) }
