package aodv

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/forward"
)

// router adds what routing on demand needs to plain forwarding: packets start searches, wait for
// them, and keep their routes alive.
type router struct {
	*daemon.Router[*process]
	host protocols.Host
	// held keeps the node's own packets while their route is sought.
	held *forward.Queue[target]
}

type target struct {
	process *process
	to      protocols.NodeID
}

func newRouter(host protocols.Host, s *settings) *router {
	r := &router{host: host, held: forward.NewQueue[target](host)}
	r.Router = daemon.NewRouter(forwardersHost{host, r}, envelope, func(socket daemon.Socket) *process { return start(host, s, socket, r.release) })
	r.Sent = func(hop forward.Hop, outcome protocols.Outcome) {
		for _, p := range r.Processes {
			p.sent(hop, outcome)
		}
	}
	return r
}

// forwardersHost takes back the node's own packets that lost their route in the queue, for a new search.
type forwardersHost struct {
	protocols.Host
	router *router
}

func (h forwardersHost) Drop(packet protocols.Packet, cause protocols.DropCause) {
	if from, _ := packet.Source().Node(); cause == protocols.DropNoRoute && from == h.ID() {
		h.router.Send(packet)
	} else {
		h.Host.Drop(packet, cause)
	}
}

// full counts both queues against the node's one limit.
func (r *router) full() bool { return r.held.Len()+r.Len() >= r.host.Network().Queue }

// Wants is true without a route too, since only a packet makes the node look for one.
func (r *router) Wants(address protocols.Address) bool {
	from, to, ok := forward.Ends(r.host, r.host.ID().Address(), address)
	if !ok || r.full() {
		return false
	}
	if p, _ := r.Serving(from, to); p.activeRoute(to) == nil {
		return r.held.Wants(address)
	}
	return r.Router.Wants(address)
}

func (r *router) Send(packet protocols.Packet) {
	from, to, known := forward.Ends(r.host, packet.Source(), packet.Destination())
	switch p, allowed := r.Serving(from, to); {
	case !known || !allowed:
		r.host.Drop(packet, protocols.DropNoRoute)
	case p.activeRoute(to) != nil:
		p.carry(from, to)
		r.enqueue(packet)
	case r.full():
		r.host.Drop(packet, protocols.DropQueueFull)
	default:
		r.held.Push(packet, target{p, to})
		p.seek(to)
	}
}

// enqueue lets a packet with a route push out the oldest without, which might otherwise stop the node
// forwarding for as long as a search lasts.
func (r *router) enqueue(packet protocols.Packet) {
	if oldest := r.held.Head(); oldest != nil && r.full() {
		r.held.Remove(oldest)
		r.host.Drop(oldest.Packet, protocols.DropQueueFull)
	}
	r.Router.Send(packet)
}

// release sends the packets that waited for a search, or drops them if it found nothing.
func (r *router) release(p *process, to protocols.NodeID) {
	for e := range r.held.All() {
		if e.Note != (target{p, to}) {
			continue
		}
		r.held.Remove(e)
		if p.activeRoute(to) == nil {
			r.host.Drop(e.Packet, protocols.DropNoRoute)
			continue
		}
		p.carry(r.host.ID(), to)
		r.Router.Send(e.Packet)
	}
}

func (r *router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if r.TakeControl(radio, frame) || frame.To != r.host.ID() || frame.Type != protocols.EtherIPv4 {
		return
	}
	packet, ok := protocols.ParsePacket(frame.Payload)
	if !ok {
		return
	}
	from, to, onward := forward.Ends(r.host, packet.Source(), packet.Destination())
	sender := forward.Hop{To: frame.From, Radio: radio}
	for _, p := range r.Processes {
		p.heard(sender)
	}
	p, _ := r.Serving(from, to)
	if route := p.activeRoute(to); route != nil {
		// The RFC lists only those who were sent a reply, which leaves out the users of a reverse route.
		route.addPrecursor(sender)
	} else if onward {
		p.cannotForward(sender, to)
		r.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	p.carry(from, to)
	if packet, ok = forward.Arrive(r.host, packet); ok {
		r.enqueue(packet)
	}
}
