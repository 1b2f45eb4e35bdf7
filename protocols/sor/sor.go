// Package sor is Stable Opportunistic Routing, from Lee, Misra and Rubenstein, "On the Robustness of
// Wireless Opportunistic Routing Toward Inaccurate Link-Level Measurements".
package sor

import (
	"math"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/wire"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:      "sor",
	Summary:   "opportunistic routing of coded batches, with forwarders paced by what they overhear",
	Overhears: true,
	Defaults: func() protocols.Settings {
		return &settings{Settings: batch.Defaults(32), Forwarders: 8, Spare: 0.1, Reuses: 5, Start: 1}
	},
}

type settings struct {
	batch.Settings
	// Forwarders is k, the most forwarders that one sender names.
	Forwarders int `toml:"forwarders" min:"1" max:"15"`
	// Spare is the share by which a batch's PSNs outnumber its packets.
	Spare float64 `toml:"spare" min:"0" max:"0.9"`
	// Reuses is m, the times that a node repeats a PSN before it turns to unicast.
	Reuses int `toml:"reuses" min:"0" max:"1000"`
	// Start scales R, the packets that a forwarder waits to hear before it starts.
	Start float64 `toml:"start" min:"0" max:"1"`
}

// psns returns the number of PSNs for a batch of that size.
func (s *settings) psns(size int) int {
	const roundingError = 1e-9
	return size + int(math.Ceil(float64(s.Spare*float64(size))-roundingError))
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	counters := &counters{
		reused: host.Counter("psns_reused"), unicast: host.Counter("pseudo_broadcasts"), empty: host.Counter("empty_packets"),
	}
	return batch.NewNode(host, wire.SOR, s.Settings, func(session *batch.Session) batch.Transfer {
		common := maps{session: session, settings: s, counters: counters, coder: batch.NewCoder(session)}
		if session.AtDestination() {
			return &destination{maps: common}
		}
		return &sender{maps: common}
	})
}

type counters struct{ reused, unicast, empty *protocols.Counter }

// maps is what every node keeps of a batch.
type maps struct {
	session  *batch.Session
	settings *settings
	counters *counters
	coder    *batch.Coder

	psns  int
	round batch.Round
	// low is LowMap, the PSNs that have come from lower priorities.
	low batch.Set
}

func (m *maps) begin() {
	m.coder.Begin()
	m.psns, m.round, m.low = m.settings.psns(m.session.Size), 0, batch.Set{}
}

func (m *maps) read(body *wire.Reader, d *data) bool {
	return d.read(body, m.session.Size, m.psns, m.session.Host.Network())
}

func (m *maps) frame(to protocols.NodeID, d *data) protocols.Frame {
	d.round, d.ackMap = m.round, m.low
	network := m.session.Host.Network()
	w := m.session.Frame(d.len(m.psns, network))
	d.write(&w, m.psns, network)
	return w.To(to)
}
