package router

import "meshemu/protocols"

// card queues the kernel's frames for the radios and cables. What those receive goes to the kernel without it.
type card struct {
	host   protocols.Host
	port   *port
	queues []queues
}

// queues is one interface's. Control frames go first, as in a real card's priority queues, so that a
// saturated node keeps its neighbours.
type queues struct{ control, data []protocols.Frame }

// backlog is how many frames a saturating source keeps waiting.
const backlog = 3

func newCard(host protocols.Host, p *port) *card {
	p.card = &card{host: host, port: p, queues: make([]queues, len(p.kernel.Interfaces))}
	return p.card
}

func (c *card) Wants(to protocols.Address) bool {
	id, _ := to.Node()
	hop := c.port.routes.next[id]
	if hop.via == "" {
		return false
	}
	waiting := c.port.unseen()
	for i, q := range c.queues {
		if i == hop.port || hop.port == elsewhere {
			waiting += len(q.data)
		}
	}
	return waiting < min(backlog, c.host.Network().Queue)
}

func (c *card) Send(p protocols.Packet) {
	if !c.port.send(p) {
		c.host.Drop(p, protocols.DropNoRoute)
	}
}

func (c *card) drop(p *packet, cause protocols.DropCause) {
	c.host.Drop(c.port.addressing.forHost(p), cause)
}

// enqueue takes a frame, and the packet in it if that is data.
func (c *card) enqueue(radio protocols.Radio, frame protocols.Frame, data *packet) {
	network := c.host.Network()
	if frame.To != protocols.Broadcast && !network.Has(frame.To) {
		c.host.Counter("misaddressed").Add(1)
		return
	}
	switch q := &c.queues[radio]; {
	case data != nil && len(q.data) < network.Queue:
		q.data = append(q.data, frame)
		c.host.Wake(radio)
	case data != nil:
		c.drop(data, protocols.DropQueueFull)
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
	control := len(*queue) > 0
	if !control {
		queue = &c.queues[radio].data
	}
	if len(*queue) == 0 {
		return protocols.Transmission{}, false
	}
	frame := (*queue)[0]
	t := protocols.Transmission{Frame: frame, Control: control, Started: func() { *queue = (*queue)[1:] }}
	if !control && frame.To != protocols.Broadcast {
		t.Finished = func(outcome protocols.Outcome) {
			if !outcome.Acknowledged {
				p, _ := packetIn(frame)
				c.drop(&p, protocols.DropRetryLimit)
			}
		}
	}
	return t, true
}

func (c *card) Receive(protocols.Radio, protocols.Frame) {}

func (c *card) Tables() []protocols.Table { return []protocols.Table{c.port.routes.table()} }
