package batch

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
)

const (
	// handOvers is how many times a parcel is given to the radio, which makes its own retries each time.
	handOvers = 6
	// maxParcels bounds the queue. Its senders repeat whatever is lost.
	maxParcels = 512
)

// hopLimit is enough for any path without a loop.
func hopLimit(network *protocols.Network) uint8 { return uint8(min(network.Size(), math.MaxUint8)) }

// parcel is a frame on its way to one end of a flow.
type parcel struct {
	header
	body []byte
	// neighbour, unless it is Broadcast, is the only node that the parcel is for.
	neighbour protocols.NodeID
	failures  int
}

// courier sends frames hop by hop along least-ETX paths, batch ACKs first.
type courier struct {
	node  *Node
	queue []*parcel
	// offered is the parcel that the radio has pulled and not yet started.
	offered *parcel
	acks    *protocols.Counter
}

func (c *courier) add(h header, body []byte) {
	c.enqueue(&parcel{header: h, body: body, neighbour: protocols.Broadcast})
}

func (c *courier) enqueue(p *parcel) {
	if len(c.queue) >= maxParcels || slices.ContainsFunc(c.queue, func(q *parcel) bool {
		return q.kind == p.kind && q.flow == p.flow && q.id == p.id && bytes.Equal(q.body, p.body)
	}) {
		return
	}
	place := len(c.queue)
	for place > 0 && c.queue[place-1].kind != kindAck && (p.kind == kindAck || p.failures > 0) {
		place--
	}
	c.queue = slices.Insert(c.queue, place, p)
	if place == 0 {
		c.node.host.Revise(0)
	}
}

func (c *courier) remove(unwanted func(*parcel) bool) {
	c.queue = slices.DeleteFunc(c.queue, unwanted)
	if c.offered != nil && unwanted(c.offered) {
		c.node.host.Revise(0)
	}
}

// purge forgets what belongs to the batches up to that one, except the ACK that ends it.
func (c *courier) purge(flow routing.Flow, id ID) {
	c.remove(func(p *parcel) bool {
		return p.flow == flow && (id.After(p.id) || id == p.id && p.kind != kindAck)
	})
}

func (c *courier) pull() (protocols.Transmission, bool) {
	for ; len(c.queue) > 0; c.queue = slices.Delete(c.queue, 0, 1) {
		if hop, ok := c.nextHop(c.queue[0]); ok {
			return c.offer(c.queue[0], hop), true
		}
	}
	return protocols.Transmission{}, false
}

func (c *courier) offer(p *parcel, hop protocols.NodeID) protocols.Transmission {
	c.offered = p
	w := p.write(c.node.family, c.node.host.Network(), len(p.body))
	w.Bytes(p.body)
	return protocols.Transmission{
		Frame: w.To(hop), Control: p.kind != kindToDestination, BatchAck: p.kind == kindAck,
		Started: func() {
			c.offered = nil
			c.remove(func(q *parcel) bool { return q == p })
			if p.kind == kindAck {
				c.acks.Add(1)
			} else if p.kind == kindToDestination && p.flow.From == c.node.host.ID() {
				c.node.source.Started(p.flow.To)
			}
		},
		Finished: func(outcome protocols.Outcome) {
			p.failures++
			if !outcome.Acknowledged && p.failures < handOvers && c.stillWanted(p) {
				c.enqueue(p)
			}
		},
	}
}

func (c *courier) stillWanted(p *parcel) bool {
	s := c.node.byFlow[p.flow]
	return s != nil && p.neighbour == protocols.Broadcast && s.ID == p.id && (s.open || p.kind == kindAck)
}

// nextHop returns the best neighbour. After every second failure it returns one of the others that
// are nearer to the target, since link state takes seconds to notice a dead node.
func (c *courier) nextHop(p *parcel) (protocols.NodeID, bool) {
	if p.neighbour != protocols.Broadcast {
		return p.neighbour, true
	}
	self, tree := c.node.host.ID(), c.node.towards(p.flow, p.target())
	best, ok := tree.Next(self)
	if !ok || p.failures%2 == 0 {
		return best.To, ok
	}
	cost := func(link protocols.Link) float64 { return routing.ETX.Cost(link) + tree.Cost[link.To] }
	others := slices.DeleteFunc(slices.Clone(c.node.links.Graph().Links[self]), func(link protocols.Link) bool {
		return link.Radio != 0 || link.To == best.To || tree.Cost[link.To] >= tree.Cost[self] || cost(link) == routing.Unusable
	})
	if len(others) == 0 {
		return best.To, true
	}
	slices.SortStableFunc(others, func(a, b protocols.Link) int { return cmp.Compare(cost(a), cost(b)) })
	return others[p.failures/2%len(others)].To, true
}
