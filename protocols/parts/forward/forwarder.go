package forward

import "meshemu/protocols"

// Hop is a neighbour, and the radio that reaches it.
type Hop struct {
	To    protocols.NodeID
	Radio protocols.Radio
}

// Route returns the next hop for packets from one node to another, or false if there is none. It is
// asked when a packet arrives, and again when the packet's turn comes.
type Route func(from, to protocols.NodeID) (Hop, bool)

// Forwarder sends IP packets in plain protocols.EtherIPv4 frames. It has every method of
// protocols.Protocol but Tables. Packets to protocols.BroadcastAddress go one hop, on the first radio.
type Forwarder struct {
	// Sent, if not nil, is told the outcome of every unicast frame.
	Sent func(Hop, protocols.Outcome)

	host  protocols.Host
	route Route
	queue *Queue[place]
}

// place says which radio a packet waits for.
type place struct {
	radio protocols.Radio
	// offered pins the packet to that radio, which may start to send it at any moment.
	offered bool
}

// New returns a forwarder with an empty queue.
func New(host protocols.Host, route Route) *Forwarder {
	return &Forwarder{host: host, route: route, queue: NewQueue[place](host)}
}

// Len returns the number of packets that wait.
func (f *Forwarder) Len() int { return f.queue.Len() }

// Wants reports whether there is a route to the address, and the queue wants a packet for it.
func (f *Forwarder) Wants(to protocols.Address) bool {
	if !f.queue.Wants(to) {
		return false
	}
	_, ok := f.next(f.host.ID().Address(), to)
	return ok
}

// Send queues a packet as it is, or records why it cannot.
func (f *Forwarder) Send(packet protocols.Packet) {
	hop, ok := f.next(packet.Source(), packet.Destination())
	if !ok {
		f.host.Drop(packet, protocols.DropNoRoute)
	} else if f.queue.Push(packet, place{radio: hop.Radio}) != nil {
		f.host.Wake(hop.Radio)
	}
}

// Receive delivers or forwards the packet in an IPv4 frame, and ignores other frames.
func (f *Forwarder) Receive(_ protocols.Radio, frame protocols.Frame) {
	packet, ok := protocols.ParsePacket(frame.Payload)
	if !ok || frame.Type != protocols.EtherIPv4 {
		return
	}
	if packet.Destination() == protocols.BroadcastAddress {
		f.host.Deliver(packet)
	} else if frame.To == f.host.ID() {
		if onward, ok := Arrive(f.host, packet); ok {
			f.Send(onward)
		}
	}
}

// Arrive takes a packet that a neighbour sent to this node. It delivers the packet, drops it because
// its time to live has run out, or returns the copy to pass on.
func Arrive(host protocols.Host, packet protocols.Packet) (onward protocols.Packet, ok bool) {
	if to, ok := packet.Destination().Node(); ok && to == host.ID() {
		host.Deliver(packet)
		return nil, false
	}
	if onward, ok = packet.Forwarded(); !ok {
		host.Drop(packet, protocols.DropHopLimit)
	}
	return onward, ok
}

// Pull offers the oldest packet that waits for the radio. Packets that have lost their route are dropped.
func (f *Forwarder) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	for e := range f.queue.All() {
		if e.Note.radio != radio {
			continue
		}
		switch hop, ok := f.next(e.Packet.Source(), e.Packet.Destination()); {
		case !ok:
			f.queue.Remove(e)
			f.host.Drop(e.Packet, protocols.DropNoRoute)
		case hop.Radio != radio && !e.Note.offered:
			e.Note.radio = hop.Radio
			f.host.Wake(hop.Radio)
		default:
			e.Note.offered = true
			return f.offer(e, Hop{hop.To, radio}), true
		}
	}
	return protocols.Transmission{}, false
}

func (f *Forwarder) offer(e *Entry[place], hop Hop) protocols.Transmission {
	t := protocols.Transmission{
		Frame:   protocols.Frame{To: hop.To, Type: protocols.EtherIPv4, Payload: e.Packet},
		Started: func() { f.queue.Remove(e) },
	}
	if hop.To != protocols.Broadcast {
		t.Finished = func(outcome protocols.Outcome) {
			if !outcome.Acknowledged {
				f.host.Drop(e.Packet, protocols.DropRetryLimit)
			}
			if f.Sent != nil {
				f.Sent(hop, outcome)
			}
		}
	}
	return t
}

func (f *Forwarder) next(source, destination protocols.Address) (Hop, bool) {
	if destination == protocols.BroadcastAddress {
		return Hop{To: protocols.Broadcast}, true
	}
	from, to, ok := Ends(f.host, source, destination)
	if !ok {
		return Hop{}, false
	}
	return f.route(from, to)
}

// Ends returns the nodes that have a packet's addresses, or false if no other node has its
// destination. A source outside the mesh counts as this node.
func Ends(host protocols.Host, source, destination protocols.Address) (from, to protocols.NodeID, ok bool) {
	if from, ok = host.Network().Owner(source); !ok {
		from = host.ID()
	}
	to, ok = host.Network().Owner(destination)
	return from, to, ok && to != host.ID()
}
