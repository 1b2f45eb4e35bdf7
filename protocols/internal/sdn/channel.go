package sdn

import (
	"slices"

	"meshemu/protocols"
)

// maxQueued bounds the control messages that wait for the radio.
const maxQueued = 512

// channel carries control messages hop by hop. Upwards each node picks the next hop, and the message
// records its path. Downwards the message follows a path that the controller has written into it.
type channel struct {
	host       protocols.Host
	controller protocols.NodeID
	uplink     *uplink
	overhead   *overhead
	// arrive takes the messages that end at this node.
	arrive func(*envelope)

	queue []*envelope
	// local holds the messages between the controller and the router on its own node.
	local    []*envelope
	loopback protocols.Timer
}

func (c *channel) start() {
	c.loopback = c.host.NewTimer(func() {
		due := c.local
		c.local = nil
		for _, e := range due {
			c.arrive(e)
		}
	})
}

// send takes a message whose path is ready for its next hop.
func (c *channel) send(e *envelope) {
	if c.host.ID() == c.controller && e.router() == c.controller {
		c.local = append(c.local, e)
		c.loopback.Set(0)
		return
	}
	isCopy := func(other *envelope) bool {
		return other.serial == e.serial && other.Kind == e.Kind && other.down == e.down && other.router() == e.router()
	}
	if len(c.queue) < maxQueued && !slices.ContainsFunc(c.queue, isCopy) {
		c.queue = append(c.queue, e)
		c.host.Wake(controlRadio(c.host.Network()))
	}
}

func (c *channel) receive(e *envelope) {
	self, last := c.host.ID(), len(e.path)-1
	switch {
	case e.down && e.path[last] != self, !e.down && slices.Contains(e.path, self):
	case e.down && last == 0, !e.down && self == c.controller:
		c.arrive(e)
	case e.down:
		e.path = e.path[:last]
		c.send(e)
	case len(e.path) < maxSteps:
		e.path = append(e.path, self)
		c.send(e)
	}
}

// pull offers the oldest message. One with nowhere to go is dropped, and left to its sender to repeat.
func (c *channel) pull() (protocols.Transmission, bool) {
	for len(c.queue) > 0 {
		e := c.queue[0]
		next, ok := e.path[len(e.path)-1], true
		if !e.down {
			next, ok = c.uplink.next(e.path)
		}
		if ok && next != c.host.ID() {
			return c.offer(e, next), true
		}
		c.remove(e)
	}
	return protocols.Transmission{}, false
}

func (c *channel) offer(e *envelope, next protocols.NodeID) protocols.Transmission {
	frame := e.frame(next)
	return protocols.Transmission{
		Frame:    frame,
		Control:  true,
		BatchAck: isBatchMessage(e.subject()),
		Started:  func() { c.remove(e) },
		Finished: func(outcome protocols.Outcome) {
			c.overhead.count(e.subject(), frame, outcome)
			c.uplink.sent(next, outcome.Acknowledged)
		},
	}
}

func (c *channel) remove(e *envelope) {
	if at := slices.Index(c.queue, e); at >= 0 {
		c.queue = slices.Delete(c.queue, at, at+1)
	}
}
