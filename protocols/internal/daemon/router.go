// Package daemon hosts a routing protocol that talks over UDP and leaves forwarding to IP, as a
// daemon beside a kernel does.
//
// Such a protocol has one route to each destination, whoever sends. To keep a flow to its via list,
// the nodes on that list run a further [Process], which hears only its like.
package daemon

import (
	"fmt"
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// Process is one instance of a routing protocol in a node.
type Process interface {
	Receive(Datagram)
	NextHop(to protocols.NodeID) (forward.Hop, bool)
	Tables() []protocols.Table
}

// Router is a protocols.Protocol that forwards packets on the routes of its processes.
type Router[P Process] struct {
	*forward.Forwarder
	// Processes starts with the one that every node runs.
	Processes []P

	host   protocols.Host
	outbox *outbox
	// byInstance and byFlow hold indices into Processes.
	byInstance map[Instance]int
	byFlow     map[*protocols.Restriction]int
}

// NewRouter starts the node's processes.
func NewRouter[P Process](host protocols.Host, envelope Envelope, start func(Socket) P) *Router[P] {
	r := &Router[P]{
		host: host, outbox: newOutbox(host, envelope),
		byInstance: map[Instance]int{}, byFlow: map[*protocols.Restriction]int{},
	}
	r.Forwarder = forward.New(host, r.nextHop)
	add := func(instance Instance) int {
		r.byInstance[instance] = len(r.Processes)
		r.Processes = append(r.Processes, start(Socket{r.outbox, instance}))
		return r.byInstance[instance]
	}
	r.byFlow[nil] = add(0)
	// Flows that are kept to the same nodes share an instance, named after the first of them.
	byMembers := map[string]int{}
	for i := range host.Network().Restrictions {
		if flow := &host.Network().Restrictions[i]; flow.Allows(host.ID()) {
			key := members(flow)
			if _, running := byMembers[key]; !running {
				byMembers[key] = add(Instance(i + 1))
			}
			r.byFlow[flow] = byMembers[key]
		}
	}
	return r
}

func members(flow *protocols.Restriction) string {
	to, _ := flow.To.Node()
	nodes := append([]protocols.NodeID{flow.From, to}, flow.Via...)
	slices.Sort(nodes)
	return fmt.Sprint(slices.Compact(nodes))
}

// Serving returns the process that routes a flow, or false if this node may not carry it.
func (r *Router[P]) Serving(from, to protocols.NodeID) (P, bool) {
	i, ok := r.byFlow[r.host.Network().Via(from, to.Address())]
	return r.Processes[i], ok
}

func (r *Router[P]) nextHop(from, to protocols.NodeID) (forward.Hop, bool) {
	if process, ok := r.Serving(from, to); ok {
		return process.NextHop(to)
	}
	return forward.Hop{}, false
}

// CountRoutes lets the host measure when the routes are ready, for a protocol that finds them all unasked.
func (r *Router[P]) CountRoutes() {
	protocols.CountRoutes(r.host, func() (count int) {
		for to := range protocols.NodeID(r.host.Network().Size()) {
			if _, ok := r.Processes[0].NextHop(to); ok {
				count++
			}
		}
		return count
	})
}

// TakeControl hands a frame to its process, and reports whether it was the protocol's own.
func (r *Router[P]) TakeControl(radio protocols.Radio, frame protocols.Frame) bool {
	instance, datagram, kind := r.outbox.envelope.open(radio, frame)
	if i, running := r.byInstance[instance]; running && kind == intact && r.host.Network().Has(frame.From) {
		r.Processes[i].Receive(datagram)
	}
	return kind != foreign
}

// Receive takes control frames and data alike.
func (r *Router[P]) Receive(radio protocols.Radio, frame protocols.Frame) {
	if !r.TakeControl(radio, frame) && frame.To != protocols.Broadcast {
		r.Forwarder.Receive(radio, frame)
	}
}

// Pull puts control frames ahead of data.
func (r *Router[P]) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if waiting := r.outbox.queues[radio]; len(waiting) > 0 {
		return *waiting[0], true
	}
	return r.Forwarder.Pull(radio)
}

// Tables lists each process's, with those of a via list numbered from 1.
func (r *Router[P]) Tables() []protocols.Table {
	var tables []protocols.Table
	for i, process := range r.Processes {
		for _, table := range process.Tables() {
			if i > 0 {
				table.Name += fmt.Sprint("_via_", i)
			}
			tables = append(tables, table)
		}
	}
	return tables
}
