package linkem

import (
	"cmp"
	"slices"
	"time"

	"meshemu/linkem/channel"
	"meshemu/linkem/phy"
	"meshemu/protocols"
)

// Tally is what a radio sent in the counted time.
type Tally struct {
	// Frames and Bytes leave out ACKs, RTS and CTS.
	Frames, Bytes         int64
	Retries               int64
	Control, ControlBytes int64
	Airtime               time.Duration

	onAir int64
}

func (t *Tally) count(signal *Signal) {
	if !signal.Wired {
		t.Airtime += signal.End - signal.Start
	}
	if signal.Kind != Data {
		return
	}
	t.Frames++
	t.Bytes += int64(signal.Size())
	if !signal.Wired {
		t.onAir++
	}
	if signal.Attempt > 1 {
		t.Retries++
	}
	if signal.Control {
		t.Control++
		t.ControlBytes += int64(signal.Size())
	}
}

// Tally returns what one of a node's radios has sent.
func (m *Medium) Tally(node protocols.NodeID, radio protocols.Radio) Tally {
	return m.bands[radio].stations[node].tally
}

// LinkTally is what became of one radio's frames at a neighbour.
type LinkTally struct {
	To protocols.NodeID
	// Expected is the link's true long-run delivery at the radio's rate, as it last stood.
	Expected float64
	Fates    [channel.Fates]int64
	Carried  int64
}

// LinkTallies returns one for each link that a radio has had.
func (m *Medium) LinkTallies(node protocols.NodeID, radio protocols.Radio) []LinkTally {
	b := &m.bands[radio]
	tallies := make([]LinkTally, 0, len(b.Links(node)))
	for _, link := range b.Links(node) {
		tally := LinkTally{To: link.To, Expected: b.Truth(link, m.rate), Fates: link.Fates, Carried: link.Carried}
		if b.Moves() && !link.Wired {
			// The frames that the link never saw were sent while its ends were apart.
			unseen := b.stations[node].tally.onAir
			for _, frames := range link.Fates {
				unseen -= frames
			}
			tally.Fates[channel.LostOutOfRange] += unseen
		}
		tallies = append(tallies, tally)
	}
	return tallies
}

// Moves reports whether links change by themselves.
func (m *Medium) Moves() bool { return m.bands[0].Moves() }

// Oracle returns the links as they stand now, without their hidden errors.
func (m *Medium) Oracle() *protocols.Graph { return m.graph((*channel.Air).Estimate) }

// Truth returns the links as they stand now.
func (m *Medium) Truth() *protocols.Graph { return m.graph((*channel.Air).Truth) }

func (m *Medium) graph(delivery func(*channel.Air, *channel.Link, phy.RateIndex) float64) *protocols.Graph {
	graph := &protocols.Graph{Links: make([][]protocols.Link, len(m.config.Topology.Nodes))}
	for radio := range m.bands {
		b := &m.bands[radio]
		current := make([][]*channel.Link, len(graph.Links))
		for node := range current {
			current[node] = b.Current(protocols.NodeID(node), m.now)
		}
		for _, link := range slices.Concat(current...) {
			rate := m.rate
			if m.config.Radio.RatePerLink {
				rate = b.BestRate(link)
			}
			forward := delivery(b.Air, link, rate)
			if forward == 0 || b.stations[link.From].down || b.stations[link.To].down {
				continue
			}
			known := protocols.Link{To: link.To, Radio: protocols.Radio(radio), Delivery: forward, Rate: m.standard.Rates[rate]}
			if link.Wired {
				known.Rate = wireRate
			}
			if back := b.Link(link.To, link.From); back != nil {
				known.Reverse = delivery(b.Air, back, rate)
			}
			graph.Links[link.From] = append(graph.Links[link.From], known)
		}
	}
	for _, links := range graph.Links {
		slices.SortStableFunc(links, func(x, y protocols.Link) int { return cmp.Compare(x.To, y.To) })
	}
	return graph
}
