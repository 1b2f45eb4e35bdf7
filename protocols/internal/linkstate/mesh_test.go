package linkstate

import (
	"math/rand/v2"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// mesh runs services over links that lose frames at random, with no MAC.
type mesh struct {
	hosts []*hosttest.Host
	// services is nil for a node that is down.
	services []*Service
	delivery func(from, to int, radio protocols.Radio) float64
	random   *rand.Rand
	// frames and bytes count what has been sent.
	frames, bytes int
}

func newMesh(seed uint64, nodes, radios int, delivery func(from, to int, radio protocols.Radio) float64) *mesh {
	m := &mesh{delivery: delivery, random: rand.New(rand.NewPCG(seed, 0)), services: make([]*Service, nodes)}
	for id := range nodes {
		host := hosttest.New(protocols.NodeID(id), nodes)
		host.Net.Radios = radios
		m.hosts = append(m.hosts, host)
	}
	return m
}

func line(delivery float64) func(from, to int, _ protocols.Radio) float64 {
	return func(from, to int, _ protocols.Radio) float64 {
		if from-to == 1 || to-from == 1 {
			return delivery
		}
		return 0
	}
}

// truth returns the graph that the oracle would give.
func (m *mesh) truth() *protocols.Graph {
	g := &protocols.Graph{Links: make([][]protocols.Link, len(m.hosts))}
	for from := range m.hosts {
		for to := range m.hosts {
			if d := m.delivery(from, to, 0); d > 0 && from != to {
				g.Links[from] = append(g.Links[from], protocols.Link{To: protocols.NodeID(to), Delivery: d, Reverse: m.delivery(to, from, 0)})
			}
		}
	}
	return g
}

func (m *mesh) withOracle() *mesh {
	g := m.truth()
	for _, host := range m.hosts {
		host.Graph = g
	}
	return m
}

func (m *mesh) start(options ...Option) *mesh {
	for id, host := range m.hosts {
		m.services[id] = New(host, options...)
	}
	return m
}

// stop takes a node down, and gives it a host without the old timers.
func (m *mesh) stop(id int) {
	host := hosttest.New(protocols.NodeID(id), len(m.hosts))
	host.Advance(m.hosts[id].Now())
	m.hosts[id], m.services[id] = host, nil
}

func (m *mesh) run(span time.Duration) {
	const step = 10 * time.Millisecond
	for range span / step {
		for _, host := range m.hosts {
			host.Advance(step)
		}
		for from, s := range m.services {
			for radio := range protocols.Radio(m.hosts[from].Net.Radios) {
				if s != nil {
					m.transmit(from, radio)
				}
			}
		}
	}
}

func (m *mesh) transmit(from int, radio protocols.Radio) {
	t, ok := m.services[from].Pull(radio)
	if !ok {
		return
	}
	t.Started()
	t.From = protocols.NodeID(from)
	m.frames, m.bytes = m.frames+1, m.bytes+len(t.Payload)
	for to, s := range m.services {
		if s != nil && to != from && m.random.Float64() < m.delivery(from, to, radio) {
			s.Receive(radio, t.Frame)
		}
	}
}
