package multiradio

import (
	"errors"
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/pathsearch"
)

// WatchSettings holds the parameters of Algorithm 1.
type WatchSettings struct {
	// Short and Long are the paper's T_s and T_l.
	Short time.Duration `toml:"short_average" min:"1ms" max:"1h"`
	Long  time.Duration `toml:"long_average" min:"1ms" max:"1h"`
	// RetryThreshold is the retransmissions a frame by which the short average must exceed the long one.
	RetryThreshold float64 `toml:"retry_threshold" min:"0" max:"100"`
	// Margin, if set, replaces the paper's detector with a keener one: it is the share by which the short
	// average of attempts per acknowledged frame must exceed the long one.
	Margin *float64 `toml:"margin" min:"0" max:"100"`
	// TestInterval is the least time between tests of a link that is being bypassed.
	TestInterval time.Duration `toml:"test_interval" min:"1ms" max:"1h"`
}

// DefaultWatch returns the defaults.
func DefaultWatch() WatchSettings {
	return WatchSettings{Short: 500 * time.Millisecond, Long: 2 * time.Second, RetryThreshold: 0.5, TestInterval: 100 * time.Millisecond}
}

// Validate checks that the averages are the right way round.
func (s WatchSettings) Validate() error {
	if s.Short >= s.Long {
		return errors.New("short_average (" + s.Short.String() + ") must be less than long_average (" + s.Long.String() + ")")
	}
	return nil
}

// Watch is Algorithm 1: it notices that one of a node's links is worse than usual, and finds a
// collaborator to take its packets until it recovers.
type Watch struct {
	node     *Node
	settings WatchSettings
	links    map[metric.Neighbour]*watched
	episodes *protocols.Counter
}

type watched struct {
	short, long metric.Average
	degraded    bool
	sampledAt   time.Duration
}

// NewWatch starts to watch the node's links.
func NewWatch(node *Node, settings WatchSettings) *Watch {
	w := &Watch{node: node, settings: settings, links: map[metric.Neighbour]*watched{}, episodes: node.host.Counter("links_degraded")}
	node.Observe = w.record
	return w
}

func (w *Watch) record(neighbour metric.Neighbour, outcome protocols.Outcome) {
	link := w.links[neighbour]
	if link == nil {
		link = &watched{short: metric.Average{Span: w.settings.Short}, long: metric.Average{Span: w.settings.Long}}
		w.links[neighbour] = link
	}
	link.degraded, link.sampledAt = w.degraded(link), w.node.host.Now()
	link.short.Add(w.node.host.Now(), outcome)
	link.long.Add(w.node.host.Now(), outcome)
	switch worse, recovered := w.compare(link, outcome); {
	case worse:
		if !link.degraded {
			w.episodes.Add(1)
		}
		link.degraded = true
	case recovered:
		link.degraded = false
	}
}

// averages returns what the detector compares.
func (w *Watch) averages(link *watched) (short, long float64) {
	if w.settings.Margin != nil {
		return link.short.Attempts(), link.long.Attempts()
	}
	return link.short.Retransmissions(), link.long.Retransmissions()
}

// compare judges a link after its latest outcome. On a dead link both averages reach their ceiling,
// which must not pass for recovery.
func (w *Watch) compare(link *watched, latest protocols.Outcome) (worse, recovered bool) {
	short, long := w.averages(link)
	if margin := w.settings.Margin; margin != nil {
		return short > long*(1+*margin) || short == metric.MaxAttempts, short <= long
	}
	return short > long+w.settings.RetryThreshold, short <= long && latest.Acknowledged
}

func neighbourOf(hop metric.Hop) metric.Neighbour {
	return metric.Neighbour{Node: hop.To, Radio: hop.Radio}
}

// Degraded reports whether the link of one of this node's hops is worse than usual.
func (w *Watch) Degraded(hop metric.Hop) bool { return w.degraded(w.links[neighbourOf(hop)]) }

// degraded forgets the state of a link that has long been unused, which would otherwise be shunned for ever.
func (w *Watch) degraded(link *watched) bool {
	return link != nil && link.degraded && w.node.host.Now()-link.sampledAt < w.settings.Long
}

// NextHop returns the neighbour on the planned hop's radio through which the destination is cheapest,
// counting each degraded link at its short average. That may still be the planned one. onward gives a
// neighbour's cost to the destination, or pathsearch.Unreachable if going there would make a loop.
func (w *Watch) NextHop(mesh *pathsearch.Map, planned metric.Hop, onward func(protocols.NodeID) time.Duration) protocols.NodeID {
	best, least := planned.To, pathsearch.Unreachable
	for _, hop := range mesh.From(planned.From) {
		if hop.Radio != planned.Radio {
			continue
		}
		rest := onward(hop.To)
		if rest == pathsearch.Unreachable {
			continue
		}
		if w.Degraded(hop) {
			link, expected := w.links[neighbourOf(hop)], float64(hop.ETT)/float64(mesh.ETT(1, hop.Rate))
			hop.ETT = mesh.ETT(max(link.short.Tempered(expected), link.long.Tempered(expected)), hop.Rate)
		}
		if cost := hop.ETT + rest; cost < least || cost == least && hop.To == planned.To {
			best, least = hop.To, cost
		}
	}
	return best
}

// Bypassed notes that a packet has gone around a hop. Its link is then tested now and again, since
// with no frames on it the averages could never show that it has recovered.
func (w *Watch) Bypassed(hop metric.Hop) {
	w.node.tests.request(neighbourOf(hop), w.settings.TestInterval, 0)
}

// Table lists the averages of the links that have carried frames.
func (w *Watch) Table() protocols.Table {
	network := w.node.host.Network()
	table := protocols.Table{Name: "retries", Columns: []string{"neighbour", "radio", "short", "long", "degraded"}}
	for node, name := range network.Names {
		for radio := range network.Radios {
			if link := w.links[metric.Neighbour{Node: protocols.NodeID(node), Radio: protocols.Radio(radio)}]; link != nil {
				short, long := w.averages(link)
				table.Rows = append(table.Rows, []string{
					name, strconv.Itoa(radio), cell.Decimal(short), cell.Decimal(long), strconv.FormatBool(w.degraded(link)),
				})
			}
		}
	}
	return table
}
