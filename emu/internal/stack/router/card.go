package router

import (
	"time"

	"meshemu/protocols"
)

// card queues the kernel's frames for the radios. What the radios receive goes to the kernel without it.
type card struct {
	host   protocols.Host
	kernel *kernel
	queues []queues
	// unseen counts the packets that were given to the kernel and have not yet come back as frames.
	unseen int
	// recheck wakes the node now and then, since the kernel does not tell it of new routes.
	recheck protocols.Timer
}

// queues is one radio's. Control frames go first, as in a real card's priority queues, so that a
// saturated node keeps its neighbours.
type queues struct{ control, data []protocols.Frame }

const (
	recheckEvery = 100 * time.Millisecond
	// backlog is how many frames a saturating source keeps waiting.
	backlog = 3
)

func newCard(host protocols.Host, kernel *kernel) *card {
	c := &card{host: host, kernel: kernel, queues: make([]queues, host.Network().Radios)}
	c.recheck = host.NewTimer(func() {
		c.unseen = 0
		c.recheck.Set(recheckEvery)
	})
	c.recheck.Set(recheckEvery)
	kernel.card = c
	return c
}

func (c *card) Wants(to protocols.Address) bool {
	waiting := c.unseen
	for _, q := range c.queues {
		waiting += len(q.data)
	}
	return waiting < min(backlog, c.host.Network().Queue) && c.kernel.hasRoute(to)
}

func (c *card) Send(p protocols.Packet) {
	c.unseen++
	if !c.kernel.send(p) {
		c.host.Drop(p, protocols.DropNoRoute)
	}
}

// dataIn returns the packet in a frame that carries application data: unicast IPv4 below the
// precedence that routing protocols use.
func dataIn(frame protocols.Frame) (protocols.Packet, bool) {
	const internetworkControl = 0xC0
	packet, ok := protocols.ParsePacket(frame.Payload)
	return packet, ok && frame.Type == protocols.EtherIPv4 && frame.To != protocols.Broadcast && packet[1] < internetworkControl
}

func (c *card) enqueue(radio protocols.Radio, frame protocols.Frame) {
	network := c.host.Network()
	if frame.To != protocols.Broadcast && !network.Has(frame.To) {
		c.host.Counter("misaddressed").Add(1)
		return
	}
	q := &c.queues[radio]
	switch packet, data := dataIn(frame); {
	case data && len(q.data) < network.Queue:
		c.unseen = max(0, c.unseen-1)
		q.data = append(q.data, frame)
		c.host.Wake(radio)
	case data:
		c.host.Drop(packet, protocols.DropQueueFull)
	case len(q.control) < network.Queue:
		q.control = append(q.control, frame)
		c.host.Wake(radio)
	default:
		c.host.Counter("control_dropped").Add(1)
	}
}

// Pull never revises, so the frame that starts is still first in its queue.
func (c *card) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	queue := &c.queues[radio].control
	if len(*queue) == 0 {
		queue = &c.queues[radio].data
	}
	if len(*queue) == 0 {
		return protocols.Transmission{}, false
	}
	frame := (*queue)[0]
	packet, data := dataIn(frame)
	t := protocols.Transmission{Frame: frame, Control: !data, Started: func() { *queue = (*queue)[1:] }}
	if data {
		t.Finished = func(outcome protocols.Outcome) {
			if !outcome.Acknowledged {
				c.host.Drop(packet, protocols.DropRetryLimit)
			}
		}
	}
	return t, true
}

func (c *card) Receive(protocols.Radio, protocols.Frame) {}

func (c *card) Tables() []protocols.Table { return []protocols.Table{routes(c.host.Network())} }
