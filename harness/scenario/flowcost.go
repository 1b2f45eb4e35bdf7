package scenario

import (
	"cmp"
	"slices"

	"meshemu/internal/input"
	"meshemu/linkem"
	"meshemu/protocols"
)

// The memory of a run grows by about so many bytes, with the room that the garbage collector takes.
const (
	// legCost is for each receiver of each flow: its counts, its membership and its row of results.
	legCost = 3000
	// A packet that waits costs twice its size, and waitingCost.
	waitingCost = 1000
)

// FlowMemory estimates the bytes that the flows will take in a mesh of so many nodes, and names the
// key that is most to blame. They are mostly for receivers, and for packets that pile up at a source.
func (s *Scenario) FlowMemory(nodes int) (bytes float64, key string) {
	var network protocols.Network
	(&linkem.Config{Radio: s.Radio}).Describe(&network)
	if network.RatePerLink {
		network.Rate = slices.Max(network.Rates)
	}
	var worst, sharing float64
	add := func(cost float64, blame string) {
		if bytes += cost; cost > worst {
			worst, key = cost, blame
		}
	}
	for i := range s.Flows {
		if f := &s.Flows[i]; f.Paced() && f.Rate == nil {
			sharing += s.flowsIn(f)
		}
	}
	for i := range s.Flows {
		f := &s.Flows[i]
		flows, receivers := s.flowsIn(f), len(f.To)+len(f.Members)+f.Receivers
		add(float64(flows*float64(min(max(receivers, 1), nodes))*legCost), input.Item("flow", i))
		if !f.Paced() || flows == 0 {
			continue
		}
		offered := flows * s.Traffic.Load * cmp.Or(f.Rate, s.Traffic.Total).PerSecond(f.Size)
		if f.Rate == nil {
			offered /= sharing
		}
		sources := min(flows, float64(nodes))
		if f.From != nil && *f.From != "random" && !f.BothWays {
			sources = 1
		}
		// No radio sends more than its rate, so at least the rest piles up.
		excess := offered - sources*float64(network.Radios)*float64(network.Rate)/float64(8*f.Size)
		start, stop := *cmp.Or(f.Start, &s.Warmup), min(*cmp.Or(f.Stop, new(s.Length())), s.Warmup+s.Duration)
		waiting := min(max(excess, 0)*max(stop-start, 0).Seconds(), sources*float64(network.Queue))
		add(float64(waiting*float64(2*f.Size+waitingCost)), "radio.queue")
	}
	return bytes, key
}

// flowsIn returns how many flows a table stands for.
func (s *Scenario) flowsIn(f *Flow) float64 {
	flows := f.Count
	switch {
	case f.Pairs != nil:
		flows = len(f.Pairs)
	case f.EachRow:
		flows = *cmp.Or(s.Topology.Rows, new(0))
	}
	if f.BothWays {
		flows *= 2
	}
	return float64(flows)
}
