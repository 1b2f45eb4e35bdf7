package run

import (
	"cmp"
	"time"

	"meshemu/harness/internal/recording"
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
		table, first := &p.point.Flows[i], len(p.Flows)
		if err := p.addFlows(routes, table, i); err != nil {
			return err
		}
		for i := first; i < len(p.Flows) && table.Paced() && table.Rate == nil; i++ {
			sharing = append(sharing, i)
		}
	}
	p.restrictAcks(routes)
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

// addFlows adds those that one table stands for.
func (p *planner) addFlows(routes restrictions, table *scenario.Flow, index int) error {
	key, stream := input.Item("flow", index), rng.New(p.Seed, "flows", index)
	all, err := p.endsOf(table, key, &stream)
	if err != nil || len(all) == 0 {
		return err
	}
	flow, err := p.describe(table, key)
	if err != nil {
		return err
	}
	for _, e := range all {
		if len(p.Flows) == maxFlows {
			return input.AtKey(key, "makes more than the limit of %d flows", maxFlows)
		}
		flow.Number, flow.From, flow.Receivers = len(p.Flows)+1, e.from, e.receivers
		flow.To, err = p.address(table, key, e, flow.Number)
		// The twin of a flow with hops has its route already.
		if err == nil && (!e.twin || table.Hops == nil) {
			err = p.restrict(routes, table, key, &flow, e.via)
		}
		if err != nil {
			return err
		}
		p.Flows = append(p.Flows, flow)
	}
	return nil
}

// describe returns all that a table's flows have in common.
func (p *planner) describe(table *scenario.Flow, key string) (traffic.Flow, error) {
	flow := traffic.Flow{Kind: table.Kind, Size: table.Size, Active: p.Window, WarmupLoad: 1}
	if load := p.point.Traffic.WarmupLoad; load > 0 {
		flow.Active.Start, flow.WarmupLoad = 0, load
	}
	flow.Active = traffic.Period{Start: *cmp.Or(table.Start, &flow.Active.Start), End: *cmp.Or(table.Stop, &flow.Active.End)}
	if flow.Active.End <= flow.Active.Start {
		return flow, input.AtKey(key, "would start at %v and stop at %v; both count from the run's beginning, and by default are the measured window's",
			flow.Active.Start, flow.Active.End)
	}
	flow.Active.End = min(flow.Active.End, p.Window.End)
	if table.DSCP != nil {
		flow.DSCP = *table.DSCP
	}
	if table.Rate != nil {
		flow.PerSecond = table.Rate.PerSecond(flow.Size) * p.point.Traffic.Load
	}
	switch table.Kind {
	case traffic.OnOff:
		flow.Periods = &traffic.Periods{On: *table.On, Off: *table.Off, Law: table.Periods}
	case traffic.Voice:
		flow.Codec, flow.Size = table.Codec, table.Codec.Size()
		flow.PerSecond, flow.WarmupLoad = float64(time.Second/traffic.VoiceInterval), 1
	case traffic.TCP, traffic.Web:
		flow.Transport = &traffic.Transport{Congestion: table.Congestion, Window: table.Window, Bytes: table.Bytes}
		if table.Kind == traffic.Web {
			flow.Transport.Sigma, flow.Transport.Think = *table.Sigma, *table.Think
		}
	case traffic.File, traffic.Replay:
		if err := p.readPath(*table.Path, &flow); err != nil {
			return flow, input.AtKey(key+".path", "%v", err)
		}
	}
	return flow, checkPace(&flow, key+".rate")
}

func (p *planner) readPath(path string, flow *traffic.Flow) error {
	name, raw, err := p.point.Files.Read(path)
	if err != nil || flow.Kind == traffic.File {
		flow.Content = raw
		return err
	}
	flow.Schedule, err = recording.Read(name, raw)
	for _, packet := range flow.Schedule {
		flow.Size = max(flow.Size, packet.Size)
	}
	return err
}
