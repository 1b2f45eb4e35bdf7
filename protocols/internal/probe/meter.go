// Package probe measures the delivery of a node's links with periodic broadcasts, after De Couto
// et al., "A High-Throughput Path Metric for Multi-Hop Wireless Routing". It floods nothing.
package probe

import (
	"cmp"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// Kind marks a probe.
const Kind = wire.LinkState

// Options adapts a Meter to its user.
type Options struct {
	// Reciprocal has each probe list what its sender hears. Links needs that.
	Reciprocal bool
	// Unpadded ignores ProbeSettings.Size.
	Unpadded bool
	// Cargo, if not nil, supplies bytes for a probe to carry, and a function to call when it is sent.
	Cargo func(protocols.Radio) (cargo []byte, started func())
	// Unload, if not nil, takes the cargo of each probe heard.
	Unload func(radio protocols.Radio, from protocols.NodeID, cargo []byte)
}

// Meter sends probes on every radio, and counts those of its neighbours.
type Meter struct {
	host     protocols.Host
	options  Options
	schedule schedule
	began    time.Duration
	radios   []radioState
	sent     *protocols.Counter
}

type radioState struct {
	timer protocols.Timer
	due   bool
	seq   int64
	// neighbours is sorted by id.
	neighbours []neighbour
}

type neighbour struct {
	id protocols.NodeID
	history
	// hearsUs is from the neighbour's last probe.
	hearsUs  Quality
	failures Failures
	broken   bool
}

func (s *radioState) find(id protocols.NodeID) (at int, known bool) {
	return slices.BinarySearchFunc(s.neighbours, id, func(n neighbour, id protocols.NodeID) int { return cmp.Compare(n.id, id) })
}

// New starts probing, as Network.Probe says.
func New(host protocols.Host, options Options) *Meter {
	m := &Meter{
		host: host, options: options, schedule: newSchedule(host.Network().Probe), began: host.Now(),
		radios: make([]radioState, host.Network().Radios), sent: host.Counter("probes"),
	}
	for i := range m.radios {
		state := &m.radios[i]
		state.timer = host.NewTimer(func() {
			state.due = true
			gap := m.schedule.gapBefore(state.seq + 1)
			state.timer.Set(gap - gap/jitterDivisor + timing.UpTo(m.host, 2*gap/jitterDivisor))
			host.Wake(protocols.Radio(i))
		})
		state.timer.Set(timing.UpTo(m.host, m.schedule.gapBefore(0)))
	}
	return m
}

// Pull returns the radio's probe, if one is due.
func (m *Meter) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	state := &m.radios[radio]
	if !state.due {
		return protocols.Transmission{}, false
	}
	var (
		readings Readings
		cargo    []byte
		started  func()
	)
	if m.options.Reciprocal {
		readings = m.Heard(radio).Best(MaxReadings)
	}
	if m.options.Cargo != nil {
		cargo, started = m.options.Cargo(radio)
	}
	size := m.host.Network().Probe.Size
	w := wire.Begin(Kind, size+len(cargo))
	w.Uint32(uint32(state.seq))
	readings.Write(&w)
	w.Uint16(uint16(len(cargo)))
	w.Bytes(cargo)
	if !m.options.Unpadded && len(w) < size {
		w.Bytes(make([]byte, size-len(w)))
	}
	return protocols.Transmission{Frame: w.To(protocols.Broadcast), Control: true, Started: func() {
		state.due = false
		state.seq++
		m.sent.Add(1)
		if started != nil {
			started()
		}
	}}, true
}

// Receive counts a probe, and reports whether the frame was one.
func (m *Meter) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	kind, r := wire.Open(frame, m.host.Network())
	if kind != Kind {
		return false
	}
	seq, readings := int64(r.Uint32()), ReadReadings(&r)
	cargo := r.Bytes(int(r.Uint16()))
	if r.Known(frame.From); !r.OK() || frame.From == m.host.ID() {
		return true
	}
	state := &m.radios[radio]
	at, known := state.find(frame.From)
	if !known {
		state.neighbours = slices.Insert(state.neighbours, at, neighbour{id: frame.From})
	}
	n, now := &state.neighbours[at], m.host.Now()
	n.add(m.schedule, seq, now, now-m.began)
	n.hearsUs, n.failures, n.broken = readings.Of(m.host.ID()), Failures{}, false
	if m.options.Unload != nil {
		m.options.Unload(radio, frame.From, cargo)
	}
	return true
}

// Window returns the number of probes that are counted.
func (m *Meter) Window() int { return int(m.schedule.window) }

// Heard returns how well the radio hears each neighbour now.
func (m *Meter) Heard(radio protocols.Radio) Readings {
	neighbours := m.radios[radio].neighbours
	readings := make(Readings, 0, len(neighbours))
	for i := range neighbours {
		if q := QualityOf(neighbours[i].delivery(m.schedule, m.host.Now())); q > 0 {
			readings = append(readings, Reading{neighbours[i].id, q})
		}
	}
	return readings
}

// Links returns the node's links that work both ways, in the order of a protocols.Graph. Their Rate
// is Network.Rate. It needs Options.Reciprocal.
func (m *Meter) Links() []protocols.Link {
	var links []protocols.Link
	for radio := range m.radios {
		for _, n := range m.radios[radio].neighbours {
			if reverse := n.delivery(m.schedule, m.host.Now()); reverse > 0 && n.hearsUs > 0 {
				links = append(links, protocols.Link{
					To: n.id, Radio: protocols.Radio(radio), Rate: m.host.Network().Rate,
					Delivery: n.hearsUs.Delivery(), Reverse: reverse,
				})
			}
		}
	}
	slices.SortStableFunc(links, func(a, b protocols.Link) int { return cmp.Compare(a.To, b.To) })
	return links
}
