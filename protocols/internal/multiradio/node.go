// Package multiradio is what wcett, wim, wimop and domr have in common: link state for every radio,
// flooded by OLSR; the rate, load and retries of a node's own links; and delivering each packet once.
package multiradio

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/linkstate"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/olsr"
	"meshemu/protocols/internal/pathsearch"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/wire"
)

// The kinds of frame in this family.
const (
	KindSourceRouted = wire.Multipath + iota
	KindDOMR
	KindLinkTest
)

// Settings holds the keys that the family shares.
type Settings struct {
	pathsearch.Costs
	// LoadWindow is the time over which a link's load and retries are averaged for ETX-R.
	LoadWindow time.Duration `toml:"load_window" min:"10ms" max:"1h"`
	// Refresh is the least time between one view of the mesh and the next.
	Refresh time.Duration `toml:"refresh" min:"0s" max:"1h"`
	OLSR    olsr.Config   `toml:"olsr"`
	// Feedback is [linkstate.Feedback], for a protocol that has a key for it.
	Feedback bool `toml:"-" json:"-"`
}

// DefaultSettings returns the defaults. OLSR only floods here, so it can afford to keep the weak
// neighbours that would spoil its own routes.
func DefaultSettings() Settings {
	config := olsr.DefaultConfig()
	config.TC, config.MID, config.Hold, config.TopologyHold = 0, 30*time.Second, 10, 10
	return Settings{Costs: pathsearch.DefaultCosts(), LoadWindow: metric.DefaultWindow, Refresh: 2 * time.Second, OLSR: config}
}

// Node is one node's share of that.
type Node struct {
	// Observe, if not nil, is told the outcome of every unicast frame.
	Observe func(metric.Neighbour, protocols.Outcome)

	host     protocols.Host
	settings Settings
	links    *linkstate.Service
	// flooding is nil with the oracle.
	flooding *flooding
	meter    *metric.Meter
	tests    *linkTests

	view     *pathsearch.Map
	viewedAt time.Duration

	serial    uint32
	delivered *dedup.Cache[PacketID, struct{}]

	work, searches, surplus *protocols.Counter
}

// New starts measuring and flooding links, unless there is an oracle.
func New(host protocols.Host, settings Settings) *Node {
	n := &Node{
		host: host, settings: settings,
		meter: metric.NewMeter(host, settings.LoadWindow), tests: newLinkTests(host),
		// A node that restarted from zero would have its packets taken for duplicates.
		serial:    host.Rand().Uint32(),
		delivered: dedup.NewCache[PacketID, struct{}](deliveredLimit, deliveredLifetime),
		work:      host.Counter("route_work"), searches: host.Counter("route_searches"), surplus: host.Counter("surplus_copies"),
	}
	if host.Oracle() != nil {
		n.links = linkstate.New(host)
		return n
	}
	n.flooding = newFlooding(host, settings.OLSR, func(origin protocols.NodeID, advert []byte) { n.links.Learn(origin, advert) })
	n.links = linkstate.New(host, linkstate.Annotated(n.annotate), linkstate.FloodedBy(n.flooding.post), linkstate.Feedback(settings.Feedback))
	return n
}

func (n *Node) annotate(link *protocols.Link) {
	n.meter.Annotate(link)
	if n.host.Network().RatePerLink {
		n.tests.request(metric.Neighbour{Node: link.To, Radio: link.Radio}, rateTestInterval, rateTestJitter)
	}
}

// Map returns the view to route on. It is the same pointer until the view changes.
func (n *Node) Map() *pathsearch.Map {
	if now := n.host.Now(); n.view == nil || now-n.viewedAt >= n.settings.Refresh {
		if graph := n.links.Graph(); n.view == nil || graph != n.view.Graph {
			n.view, n.viewedAt = pathsearch.NewMap(graph, n.host.Network().Radios, n.settings.Costs, n.work), now
		}
	}
	return n.view
}

// Query returns this node's query for a flow's packets, and counts the search that it is for.
func (n *Node) Query(origin, to protocols.NodeID) pathsearch.Query {
	n.searches.Add(1)
	network := n.host.Network()
	return pathsearch.NewQuery(network, n.host.ID(), to, network.Via(origin, to.Address()))
}

// Receive takes a frame, and reports whether it was link state.
func (n *Node) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	return n.links.Receive(radio, frame) || n.flooding != nil && n.flooding.Receive(radio, frame)
}

// Pull returns the control frame that is due, if any. It goes ahead of data.
func (n *Node) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if t, ok := n.links.Pull(radio); ok {
		return t, true
	}
	if n.flooding != nil {
		if t, ok := n.flooding.Pull(radio); ok {
			return t, true
		}
	}
	t, ok := n.tests.pull(radio)
	if ok {
		t.Finished = n.recorder(t.To, radio)
	}
	return t, ok
}

// Offer wraps a data frame so that its outcome is measured, and its loss recorded.
func (n *Node) Offer(radio protocols.Radio, frame protocols.Frame, packet protocols.Packet, started func()) protocols.Transmission {
	record := n.recorder(frame.To, radio)
	return protocols.Transmission{Frame: frame, Started: started, Finished: func(outcome protocols.Outcome) {
		record(outcome)
		if !outcome.Acknowledged {
			n.host.Drop(packet, protocols.DropRetryLimit)
		}
	}}
}

func (n *Node) recorder(to protocols.NodeID, radio protocols.Radio) func(protocols.Outcome) {
	return func(outcome protocols.Outcome) {
		n.meter.Record(to, radio, outcome)
		n.links.Sent(radio, to, outcome)
		if n.Observe != nil {
			n.Observe(metric.Neighbour{Node: to, Radio: radio}, outcome)
		}
	}
}
