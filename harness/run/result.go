package run

import (
	"cmp"
	"math"
	"slices"
	"time"

	"meshemu/internal/histogram"
	"meshemu/linkem/channel"
	"meshemu/node"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/results"
)

// findLeastCosts works out the least cost of each flow that has a single receiver.
func (w *World) findLeastCosts() {
	w.leastCosts = make([]float64, len(w.plan.Flows))
	paths := newAnypath(w.Truth())
	for i, flow := range w.plan.Flows {
		via := w.plan.Network.Via(flow.From, flow.To)
		if len(flow.Receivers) != 1 || flow.To == protocols.BroadcastAddress || via != nil && flow.To.IsGroup() {
			continue
		}
		if cost := paths.cost(flow.From, flow.Receivers[0].Node, via); !math.IsInf(cost, 1) {
			w.leastCosts[i] = cost
		}
	}
}

// Result joins the medium's counts with the nodes' reports, by id, for a run that ended at end. The
// caller adds the run's place in its sweep, and in real time its Timing.
func (w *World) Result(end time.Duration, reports []node.Report) *results.Run {
	plan := w.plan
	run := &results.Run{
		Seed: plan.Seed, Protocol: plan.Protocol, Status: results.OK, Digest: w.medium.Digest(),
		Warmup: plan.Window.Start, Duration: max(min(end, plan.Window.End)-plan.Window.Start, 0),
		Timing: results.Timing{Faithful: true},
	}
	if !plan.Medium.Topology.Explicit {
		run.Range = plan.Medium.Channel.Range
	}
	for id, report := range reports {
		run.Nodes = append(run.Nodes, w.nodeResult(protocols.NodeID(id), report))
		run.Links = w.appendLinks(run.Links, protocols.NodeID(id))
		run.Marks = append(run.Marks, report.Marks...)
	}
	slices.SortStableFunc(run.Marks, func(a, b results.Mark) int { return cmp.Compare(a.At, b.At) })
	w.addFlows(run, reports)
	return run
}

func (w *World) nodeResult(id protocols.NodeID, report node.Report) results.Node {
	topology := w.plan.Medium.Topology
	n := results.Node{Name: topology.Nodes[id].Name, Corrupt: report.Corrupt, Drops: report.Drops, Counters: report.Counters}
	if topology.Nodes[id].Placed {
		n.Position = &topology.Nodes[id].Position
	}
	if topology.Tracks != nil {
		n.Track = topology.Tracks[id]
	}
	for radio := range protocols.Radio(w.plan.Network.Radios) {
		tally := w.medium.Tally(id, radio)
		n.Transmissions += tally.Frames
		n.Bytes += tally.Bytes
		n.Retries += tally.Retries
		n.Control += tally.Control
		n.ControlBytes += tally.ControlBytes
		n.Airtime += tally.Airtime
	}
	return n
}

func (w *World) appendLinks(links []results.Link, from protocols.NodeID) []results.Link {
	names := w.plan.Network.Names
	for radio, number := range w.plan.Medium.Radio.Channels {
		for _, tally := range w.medium.LinkTallies(from, protocols.Radio(radio)) {
			link := results.Link{
				From: names[from], To: names[tally.To], Channel: number,
				Expected: tally.Expected, Received: tally.Fates[channel.Received], Carried: tally.Carried,
			}
			for fate, frames := range tally.Fates {
				link.Attempts += frames
				if frames > 0 && channel.Fate(fate) != channel.Received {
					if link.Losses == nil {
						link.Losses = results.Counts{}
					}
					link.Losses[channel.Fate(fate).String()] = frames
				}
			}
			if link.Attempts > 0 || link.Expected > 0 {
				links = append(links, link)
			}
		}
	}
	return links
}

func (w *World) addFlows(run *results.Run, reports []node.Report) {
	type leg struct {
		flow int
		to   protocols.NodeID
	}
	sent, arrived := map[int][]int64{}, map[leg]int{}
	for id, report := range reports {
		for _, s := range report.Sent {
			sent[s.Flow] = s.Packets
		}
		for i, a := range report.Arrivals {
			arrived[leg{a.Flow, protocols.NodeID(id)}] = i
		}
	}
	var delays histogram.Histogram
	names := w.plan.Network.Names
	for i, flow := range w.plan.Flows {
		for j, receiver := range flow.Receivers {
			a := &reports[receiver.Node].Arrivals[arrived[leg{flow.Number, receiver.Node}]]
			row := results.Flow{
				Flow: flow.Number, From: names[flow.From], To: names[receiver.Node], Sent: sent[flow.Number][j],
				Delivered: a.Delays.Count, Bytes: a.Bytes, Duplicates: a.Duplicates, Delay: summarise(&a.Delays),
			}
			if w.leastCosts != nil {
				row.LeastCost = w.leastCosts[i]
			}
			if flow.Kind == traffic.File {
				row.File = &results.File{Intact: a.Intact, SHA256: a.SHA256, Took: a.Took}
			}
			delays.Merge(&a.Delays)
			run.Flows = append(run.Flows, row)
		}
	}
	run.Delay = summarise(&delays)
}

func summarise(h *histogram.Histogram) results.Delay {
	return results.Delay{Mean: h.Mean(), P50: h.Percentile(50), P95: h.Percentile(95), P99: h.Percentile(99), Max: h.Max}
}
