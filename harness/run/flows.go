package run

import (
	"cmp"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/node/traffic"
)

// maxPerSecond is ten times what the fastest radio can send, and keeps a slip of the unit from hanging a run.
const maxPerSecond = 100_000

const maxFlows = 10_000

func (p *planner) planFlows() error {
	var sharing []int
	routes := restrictions{}
	for i := range p.point.Flows {
		table, key := &p.point.Flows[i], input.Item("flow", i)
		stream := rng.New(p.Seed, "flows", i)
		all, err := p.endsOf(table, key, &stream)
		if err != nil {
			return err
		}
		for _, e := range all {
			if len(p.Flows) == maxFlows {
				return input.AtKey(key, "makes more than the limit of %d flows", maxFlows)
			}
			if err := p.addFlow(table, key, e); err != nil {
				return err
			}
			// The twin of a flow with hops has its route already.
			if !e.twin || table.Hops == nil {
				if err := p.restrict(routes, table, key, &p.Flows[len(p.Flows)-1], e.via); err != nil {
					return err
				}
			}
			if table.Rate == nil && (table.Kind == traffic.CBR || table.Kind == traffic.Poisson) {
				sharing = append(sharing, len(p.Flows)-1)
			}
		}
	}
	for _, i := range sharing {
		flow := &p.Flows[i]
		flow.PerSecond = p.point.Traffic.Total.PerSecond(flow.Size) * p.point.Traffic.Load / float64(len(sharing))
		if err := checkPace(flow, "traffic.total"); err != nil {
			return err
		}
	}
	return nil
}

func checkPace(flow *traffic.Flow, key string) error {
	if pace := flow.PerSecond * max(flow.WarmupLoad, 1); pace > maxPerSecond {
		return input.AtKey(key, `makes %.0f packets a second in one flow, past the limit of %d; use kind = "saturate"`, pace, maxPerSecond)
	}
	return nil
}

func (p *planner) addFlow(table *scenario.Flow, key string, e ends) error {
	flow := traffic.Flow{
		Number: len(p.Flows) + 1, From: e.from, Receivers: e.receivers, Kind: table.Kind, Size: table.Size,
		Active: p.Window, WarmupLoad: 1,
	}
	if load := p.point.Traffic.WarmupLoad; load > 0 {
		flow.Active.Start, flow.WarmupLoad = 0, load
	}
	flow.Active = traffic.Period{Start: *cmp.Or(table.Start, &flow.Active.Start), End: *cmp.Or(table.Stop, &flow.Active.End)}
	if flow.Active.End <= flow.Active.Start {
		return input.AtKey(key, "would start at %v and stop at %v; both count from the run's beginning, and by default are the measured window's",
			flow.Active.Start, flow.Active.End)
	}
	flow.Active.End = min(flow.Active.End, p.Window.End)
	if table.Rate != nil {
		flow.PerSecond = table.Rate.PerSecond(flow.Size) * p.point.Traffic.Load
	}
	err := checkPace(&flow, key+".rate")
	if err == nil {
		flow.To, err = p.address(table, key, e, flow.Number)
	}
	if err == nil && table.Path != nil {
		if _, flow.Content, err = p.point.Files.Read(*table.Path); err != nil {
			err = input.AtKey(key+".path", "%v", err)
		}
	}
	p.Flows = append(p.Flows, flow)
	return err
}
