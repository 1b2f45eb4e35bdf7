// Package sourceroute sends a copy of each packet along every path that its source has chosen.
package sourceroute

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/parts/forward"
)

// MaxPaths is the most paths that one packet may take.
const MaxPaths = 4

// Planner chooses a flow's paths.
type Planner func(*pathsearch.Map, pathsearch.Query) []metric.Path

// Copy is the header of a queued packet, and the index of the hop that it waits to take.
type Copy struct {
	Header
	At int
}

// Hop returns that hop.
func (c *Copy) Hop() metric.Hop { return c.Path[c.At] }

// Router is a protocols.Protocol.
type Router struct {
	Node  *multiradio.Node
	Queue *forward.Queue[Copy]
	// TellsOthers has each copy carry the other copies' paths.
	TellsOthers bool

	host   protocols.Host
	plan   Planner
	routes map[protocols.NodeID]route
	copies *protocols.Counter
}

// route holds the paths to one destination, and the view that they were chosen on.
type route struct {
	view  *pathsearch.Map
	paths []metric.Path
}

// New returns a router that plans a flow's paths again whenever its view of the mesh has changed.
func New(host protocols.Host, settings multiradio.Settings, plan Planner) *Router {
	return &Router{
		Node: multiradio.New(host, settings), Queue: forward.NewQueue[Copy](host),
		host: host, plan: plan, routes: map[protocols.NodeID]route{}, copies: host.Counter("copies_sent"),
	}
}

func (r *Router) paths(address protocols.Address) []metric.Path {
	to, ok := r.Node.Destination(address)
	if !ok {
		return nil
	}
	known, view := r.routes[to], r.Node.Map()
	if known.view == view {
		return known.paths
	}
	paths := slices.DeleteFunc(r.plan(view, r.Node.Query(r.host.ID(), to)), func(path metric.Path) bool {
		return len(path) == 0 || len(path) > MaxHops
	})
	if nodes := r.nodesOf(paths); nodes != r.nodesOf(known.paths) {
		r.host.Mark("path "+r.host.Network().Names[to], nodes)
	}
	r.routes[to] = route{view, paths}
	return paths
}

// Wants reports whether there is a path to the address, and the queue has room for every copy.
func (r *Router) Wants(to protocols.Address) bool {
	if !r.Queue.Wants(to) {
		return false
	}
	copies := len(r.paths(to))
	return copies > 0 && (r.Queue.Len() == 0 || r.Queue.Len()+copies <= r.host.Network().Queue)
}

// Send queues a copy for each path.
func (r *Router) Send(packet protocols.Packet) {
	paths := r.paths(packet.Destination())
	if len(paths) == 0 {
		r.host.Drop(packet, protocols.DropNoRoute)
		return
	}
	id := r.Node.NextID()
	for i, path := range paths {
		h := Header{ID: id, Copy: uint8(i), Path: path}
		if r.TellsOthers {
			h.Others = slices.Concat(paths[:i], paths[i+1:])
		}
		r.copies.Add(1)
		r.enqueue(packet, Copy{Header: h})
	}
}

// Receive delivers a packet that was sent to this node, or passes it on along its path.
func (r *Router) Receive(radio protocols.Radio, frame protocols.Frame) {
	if r.Node.Receive(radio, frame) || frame.To != r.host.ID() {
		return
	}
	switch h, packet, ok := Parse(frame, r.host.Network()); {
	case !ok:
	case h.Destination() == r.host.ID():
		r.Node.Deliver(h.ID, packet)
	case h.Leaving(r.host.ID()) > 0:
		r.Forward(packet, h)
	}
}

// Forward queues another node's packet for the hop of its path that leaves this node.
func (r *Router) Forward(packet protocols.Packet, h Header) {
	if onward, ok := forward.Arrive(r.host, packet); ok {
		h.ToCollaborator = false
		r.enqueue(onward, Copy{h, h.Leaving(r.host.ID())})
	}
}

func (r *Router) enqueue(packet protocols.Packet, c Copy) {
	if r.Queue.Push(packet, c) != nil {
		r.host.Wake(c.Hop().Radio)
	}
}

// Next returns the oldest copy that waits for a radio, or nil.
func (r *Router) Next(radio protocols.Radio) *forward.Entry[Copy] {
	for e := range r.Queue.All() {
		if e.Note.Hop().Radio == radio {
			return e
		}
	}
	return nil
}

// Pull offers link state first, and then the oldest copy.
func (r *Router) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := r.Node.Pull(radio); ok {
		return t, true
	}
	e := r.Next(radio)
	if e == nil {
		return protocols.Transmission{}, false
	}
	return r.Node.Offer(radio, e.Note.Frame(e.Note.Hop().To, e.Packet), e.Packet, func() { r.Queue.Remove(e) }), true
}
