package run

import (
	"slices"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// direction is all that a protocol can tell flows apart by.
type direction struct {
	from protocols.NodeID
	to   protocols.Address
}

// restrictions gathers the flows' via and hops. It holds nil for a direction that a flow leaves free.
type restrictions map[direction]*protocols.Restriction

// restrict records a flow's via or hops, on which flows in the same direction must agree. via is that of its row.
func (p *planner) restrict(known restrictions, table *scenario.Flow, key string, flow *traffic.Flow, via []protocols.NodeID) error {
	if table.Hops != nil {
		return p.pin(known, table, key+".hops", flow)
	}
	if table.Via != nil {
		var err error
		if via, err = p.nodes(key+".via", table.Via); err != nil {
			return err
		}
		slices.Sort(via)
	}
	var r *protocols.Restriction
	if via != nil {
		r = &protocols.Restriction{From: flow.From, To: flow.To, Via: via}
	}
	if !p.agree(known, direction{flow.From, flow.To}, r) {
		return input.AtKey(key+".via", "differs from that of an earlier flow between the same nodes")
	}
	return nil
}

// pin records a flow's hops, in both directions.
func (p *planner) pin(known restrictions, table *scenario.Flow, key string, flow *traffic.Flow) error {
	to, unicast := flow.To.Node()
	switch {
	case p.point.Protocol.Name != "static":
		return input.AtKey(key, "applies only under protocol static; via limits the forwarders of %s", p.point.Protocol.Name)
	case !unicast:
		return input.AtKey(key, "applies only to a flow between two nodes")
	}
	relays, err := p.nodes(key, table.Hops)
	if err != nil {
		return err
	}
	path := slices.Concat([]protocols.NodeID{flow.From}, relays, []protocols.NodeID{to})
	via := slices.Sorted(slices.Values(path))
	for i := range via[1:] {
		if via[i] == via[i+1] {
			return input.AtKey(key, "would visit %q twice; list only the relays between the flow's ends", p.Network.Names[via[i]])
		}
	}
	for range 2 {
		r := &protocols.Restriction{From: path[0], To: path[len(path)-1].Address(), Via: via, Path: slices.Clone(path)}
		if !p.agree(known, direction{r.From, r.To}, r) {
			return input.AtKey(key, "differs from the route of an earlier flow between the same nodes; hops holds in both directions")
		}
		slices.Reverse(path)
	}
	return nil
}

// restrictAcks keeps the ACKs of TCP flows to the forwarders of their data, unless a flow goes their way.
func (p *planner) restrictAcks(known restrictions) {
	for i := range p.Flows {
		flow := &p.Flows[i]
		if r := known[direction{flow.From, flow.To}]; r != nil && flow.Kind.UsesTCP() {
			back := protocols.Restriction{From: flow.Receivers[0].Node, To: flow.From.Address(), Via: r.Via}
			p.agree(known, direction{back.From, back.To}, &back)
		}
	}
}

// agree adds a restriction, which may be nil, and reports false if the direction has another.
func (p *planner) agree(known restrictions, d direction, r *protocols.Restriction) bool {
	old, repeated := known[d]
	switch {
	case !repeated || old == nil && r != nil && r.Path != nil:
		if known[d] = r; r != nil {
			p.Network.Restrictions = append(p.Network.Restrictions, *r)
		}
		return true
	case old == nil || r == nil:
		// A flow that says nothing follows the hops of another.
		return old == r || old != nil && old.Path != nil
	}
	return slices.Equal(old.Via, r.Via) && slices.Equal(old.Path, r.Path)
}
