package metric

import (
	"cmp"
	"time"

	"meshemu/protocols"
)

// DefaultWindow is Equation 1's T, which the paper leaves open.
const DefaultWindow = 2 * time.Second

// idleLoad is the load below which a link counts as idle, since an average never quite reaches zero.
const idleLoad = 0.002

// Neighbour is the far end of one of a node's links.
type Neighbour struct {
	Node  protocols.NodeID
	Radio protocols.Radio
}

// Meter keeps what a node's radios report about its own links: rate, load and retries.
type Meter struct {
	host   protocols.Host
	window time.Duration
	links  map[Neighbour]*usage
}

type usage struct {
	Average
	rate protocols.Rate
}

// NewMeter returns a meter that averages over window.
func NewMeter(host protocols.Host, window time.Duration) *Meter {
	return &Meter{host: host, window: window, links: map[Neighbour]*usage{}}
}

// Record takes the outcome of a unicast frame.
func (m *Meter) Record(to protocols.NodeID, radio protocols.Radio, outcome protocols.Outcome) {
	used := m.links[Neighbour{to, radio}]
	if used == nil {
		used = &usage{Average: Average{Span: m.window}}
		m.links[Neighbour{to, radio}] = used
	}
	used.Add(m.host.Now(), outcome)
	used.rate = cmp.Or(outcome.LinkRate, outcome.Rate)
}

// Annotate sets the Rate, Load and Attempts of one of this node's links, if it has carried a frame.
func (m *Meter) Annotate(link *protocols.Link) {
	used := m.links[Neighbour{link.To, link.Radio}]
	if used == nil {
		return
	}
	link.Rate, link.Load, link.Attempts = used.rate, 0, 0
	if load := used.Load(m.host.Now()); load >= idleLoad {
		link.Load, link.Attempts = load, used.Attempts()
	}
}
