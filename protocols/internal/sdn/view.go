package sdn

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// view is what the controller knows of the mesh.
type view struct {
	host    protocols.Host
	routers []routerState
	// patience is how long a router may stay silent.
	patience time.Duration

	// graph is nil after a report. It was built from oracle, for the routers in usable.
	graph  *protocols.Graph
	oracle *protocols.Graph
	usable []bool
}

type routerState struct {
	// parent is the next hop of the last message that the router sent or passed on.
	parent protocols.NodeID
	// known is true once parent is set.
	known bool
	heard probe.Readings
	// The router counts as reachable before aliveUntil, but not before failedUntil.
	aliveUntil, failedUntil time.Duration
}

// learnPath notes the path by which a message came. Each path is entered whole, so parents form no loop.
func (v *view) learnPath(path []protocols.NodeID) {
	next := v.host.ID()
	for _, node := range slices.Backward(path) {
		v.routers[node].parent, v.routers[node].known, next = next, true, node
	}
	sender := &v.routers[path[0]]
	sender.aliveUntil, sender.failedUntil = v.host.Now()+v.patience, 0
}

func (v *view) report(router protocols.NodeID, heard probe.Readings) {
	if r := &v.routers[router]; !slices.Equal(r.heard, heard) {
		r.heard, v.graph = heard, nil
	}
}

// fail leaves a router out of plans for a while, or until it is heard from.
func (v *view) fail(router protocols.NodeID) {
	v.routers[router].failedUntil = v.host.Now() + silence(v.host.Network())
}

// pathFrom returns the way from a router to the controller, without the controller, or nil.
func (v *view) pathFrom(router protocols.NodeID) []protocols.NodeID {
	self := v.host.ID()
	if router == self {
		return []protocols.NodeID{self}
	}
	if oracle := v.host.Oracle(); oracle != nil {
		path := controlTree(oracle, v.host.Network(), self).Path(router)
		if path == nil || len(path) > maxSteps {
			return nil
		}
		return path[:len(path)-1]
	}
	var path []protocols.NodeID
	for node := router; node != self; node = v.routers[node].parent {
		if !v.routers[node].known || len(path) == maxSteps {
			return nil
		}
		path = append(path, node)
	}
	return path
}

func (v *view) reachable(router protocols.NodeID) bool {
	now, r := v.host.Now(), &v.routers[router]
	if oracle := v.host.Oracle(); oracle != nil {
		return now >= r.failedUntil && controlTree(oracle, v.host.Network(), v.host.ID()).Reaches(router)
	}
	return now >= r.failedUntil && now < r.aliveUntil
}

// links returns the data links between reachable routers. It is the same graph until they change.
func (v *view) links() *protocols.Graph {
	stale := v.graph == nil || v.oracle != v.host.Oracle()
	for id, was := range v.usable {
		v.usable[id] = v.reachable(protocols.NodeID(id))
		stale = stale || v.usable[id] != was
	}
	if !stale {
		return v.graph
	}
	v.graph = &protocols.Graph{Links: make([][]protocols.Link, len(v.routers))}
	if v.oracle = v.host.Oracle(); v.oracle != nil {
		for from, links := range v.oracle.Links {
			for _, link := range links {
				v.add(protocols.NodeID(from), link)
			}
		}
		return v.graph
	}
	for id, r := range v.routers {
		to := protocols.NodeID(id)
		for _, reading := range r.heard {
			v.add(reading.From, protocols.Link{
				To: to, Radio: DataRadio, Rate: v.host.Network().Rate,
				Delivery: reading.Quality.Delivery(), Reverse: v.routers[reading.From].heard.Of(to).Delivery(),
			})
		}
	}
	return v.graph
}

func (v *view) add(from protocols.NodeID, link protocols.Link) {
	if link.Radio == DataRadio && from != link.To && v.usable[from] && v.usable[link.To] {
		v.graph.Links[from] = append(v.graph.Links[from], link)
	}
}
