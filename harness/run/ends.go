package run

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"sync"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/topologies"
)

// ends is who one flow is from and for.
type ends struct {
	from      protocols.NodeID
	receivers []traffic.Receiver
	kind      protocols.Traffic
	via       []protocols.NodeID
	// twin marks the flow that both_ways adds.
	twin bool
}

var wholeRun = []traffic.Period{traffic.Always}

func always(node protocols.NodeID) traffic.Receiver {
	return traffic.Receiver{Node: node, Member: wholeRun}
}

func between(from, to protocols.NodeID) ends {
	return ends{from: from, receivers: []traffic.Receiver{always(to)}, kind: protocols.Unicast}
}

// means reports whether a name is a keyword, which it is unless a node has that name.
func (p *planner) means(name, keyword string) bool {
	_, taken := p.ids[name]
	return name == keyword && !taken
}

// endsOf expands a [[flow]] table.
func (p *planner) endsOf(table *scenario.Flow, key string, stream *rng.Stream) ([]ends, error) {
	var all []ends
	var err error
	switch {
	case table.EachRow:
		all, err = p.rows(key)
	case table.Pairs != nil:
		all, err = p.listedPairs(table, key)
	default:
		all, err = p.named(table, key, stream)
	}
	if err != nil {
		return nil, err
	}
	var expanded []ends
	for _, e := range all {
		if slices.ContainsFunc(e.receivers, func(r traffic.Receiver) bool { return r.Node == e.from }) {
			return nil, input.AtKey(key+".to", "%q would send to itself", p.Network.Names[e.from])
		}
		if expanded = append(expanded, e); !table.BothWays {
			continue
		}
		if e.kind != protocols.Unicast {
			return nil, input.AtKey(key+".both_ways", "applies only to flows between two nodes")
		}
		back := between(e.receivers[0].Node, e.from)
		back.via, back.twin = e.via, true
		expanded = append(expanded, back)
	}
	return expanded, nil
}

func (p *planner) rows(key string) ([]ends, error) {
	spec := p.point.Topology
	if p.point.Mesh().Kind() != topologies.KindGrid || spec.Rows == nil {
		return nil, input.AtKey(key+".each_row", "applies only to a grid")
	}
	var all []ends
	cols := p.Network.Size() / *spec.Rows
	for first := 0; first < p.Network.Size(); first += cols {
		row := between(protocols.NodeID(first), protocols.NodeID(first+cols-1))
		for col := range cols {
			row.via = append(row.via, protocols.NodeID(first+col))
		}
		all = append(all, row)
	}
	return all, nil
}

func (p *planner) listedPairs(table *scenario.Flow, key string) ([]ends, error) {
	var all []ends
	for _, names := range table.Pairs {
		pair, err := p.nodes(key+".pairs", names)
		if err != nil {
			return nil, err
		}
		all = append(all, between(pair[0], pair[1]))
	}
	return all, nil
}

func (p *planner) named(table *scenario.Flow, key string, stream *rng.Stream) ([]ends, error) {
	var all []ends
	draws := sync.OnceValue(func() *pairDraw { return newPairDraw(p.links(), table) })
	for range table.Count {
		var e ends
		var err error
		switch {
		case len(table.To) == 1 && p.means(table.To[0], "broadcast"):
			e, err = p.broadcast(table, key, stream)
		case len(table.To) != 1 || table.Receivers > 0 || table.Members != nil:
			e, err = p.group(table, key, stream)
		default:
			e, err = p.pair(table, key, stream, draws)
		}
		if err != nil {
			return nil, err
		}
		all = append(all, e)
	}
	return all, nil
}

// candidates returns the nodes that a name could stand for, in random order.
func (p *planner) candidates(key, name string, stream *rng.Stream) ([]protocols.NodeID, error) {
	if !p.means(name, "random") {
		return p.nodes(key, []string{name})
	}
	nodes := make([]protocols.NodeID, p.Network.Size())
	for i := range nodes {
		j := stream.IntN(i + 1)
		nodes[i], nodes[j] = nodes[j], protocols.NodeID(i)
	}
	return p.present(nodes), nil
}

func (p *planner) pair(table *scenario.Flow, key string, stream *rng.Stream, draws func() *pairDraw) (ends, error) {
	sources, err := p.candidates(key+".from", *table.From, stream)
	if err != nil {
		return ends{}, err
	}
	sinks, err := p.candidates(key+".to", table.To[0], stream)
	if err != nil {
		return ends{}, err
	}
	if !p.means(*table.From, "random") && !p.means(table.To[0], "random") {
		return between(sources[0], sinks[0]), nil
	}
	draw := draws()
	from, to, ok := draw.next(sources, sinks)
	if !ok {
		return ends{}, cmp.Or(p.unlinked(), input.AtKey(key, "with seed %d, no such nodes are joined both ways by a path of %d to %d hops", p.Seed, draw.least, draw.most))
	}
	return between(from, to), nil
}

func (p *planner) broadcast(table *scenario.Flow, key string, stream *rng.Stream) (ends, error) {
	sources, err := p.candidates(key+".from", *table.From, stream)
	if err != nil {
		return ends{}, err
	}
	e := ends{from: sources[0], kind: protocols.OneHopBroadcast}
	for id := range protocols.NodeID(p.Network.Size()) {
		if _, hears := p.links().Link(e.from, id, 0); id != e.from && (hears || p.medium.Moves()) {
			e.receivers = append(e.receivers, always(id))
		}
	}
	return e, nil
}

func (p *planner) group(table *scenario.Flow, key string, stream *rng.Stream) (ends, error) {
	sources, err := p.candidates(key+".from", *table.From, stream)
	if err != nil {
		return ends{}, err
	}
	listed, err := p.listedMembers(table, key)
	if err != nil {
		return ends{}, err
	}
	isListed := func(id protocols.NodeID) bool {
		return slices.ContainsFunc(listed, func(r traffic.Receiver) bool { return r.Node == id })
	}
	others, _ := p.candidates(key, "random", stream)
	for _, from := range sources {
		e := ends{from: from, receivers: slices.Clone(listed), kind: protocols.Multicast}
		if table.Receivers > 0 {
			hops := hopsFrom(p.links(), from, p.Network.Size())
			for _, id := range others {
				if len(e.receivers) < len(listed)+table.Receivers && id != from && !isListed(id) && (hops[id] > 0 || p.medium.Moves()) {
					e.receivers = append(e.receivers, always(id))
				}
			}
		}
		if len(e.receivers) == len(listed)+table.Receivers && (len(sources) == 1 || !isListed(from)) {
			return e, nil
		}
	}
	return ends{}, input.AtKey(key+".receivers", "with seed %d, the source cannot reach that many nodes", p.Seed)
}

// listedMembers returns the nodes of `to`, and those of [[flow.member]] with their stays.
func (p *planner) listedMembers(table *scenario.Flow, key string) ([]traffic.Receiver, error) {
	var receivers []traffic.Receiver
	find := func(id protocols.NodeID) int {
		return slices.IndexFunc(receivers, func(r traffic.Receiver) bool { return r.Node == id })
	}
	for i, member := range table.Members {
		id, err := p.node(input.Item(key+".member", i)+".node", member.Node)
		if err != nil {
			return nil, err
		}
		if find(id) < 0 {
			receivers = append(receivers, traffic.Receiver{Node: id})
		}
		stays := &receivers[find(id)].Member
		*stays = append(*stays, traffic.Period{Start: member.Join, End: *cmp.Or(member.Leave, &traffic.Always.End)})
	}
	for _, name := range table.To {
		if table.Receivers > 0 && p.means(name, "random") {
			continue
		}
		id, err := p.node(key+".to", name)
		if err != nil {
			return nil, err
		}
		if find(id) < 0 {
			receivers = append(receivers, always(id))
		}
	}
	return receivers, nil
}

// firstGroup is 239.1.0.0. A flow that names no group has its own, at its number above this.
const firstGroup protocols.Address = 239<<24 | 1<<16

// address returns where a flow's packets go, if the protocol can take them there.
func (p *planner) address(table *scenario.Flow, key string, e ends, number int) (protocols.Address, error) {
	definition := p.point.Protocol.Definition
	if e.kind == protocols.Unicast && (table.Group != nil || !definition.Serves(protocols.Unicast)) {
		e.kind = protocols.Multicast // A group of one.
	}
	switch {
	case table.Kind.UsesTCP() && !definition.Serves(protocols.Unicast):
		return 0, input.AtKey(key+".kind", "%s needs a protocol that carries unicast, which %s does not", table.Kind, p.Protocol)
	case table.Kind.UsesTCP() && e.kind != protocols.Unicast:
		return 0, input.AtKey(key+".to", "a %s flow goes to one node, not to a group", table.Kind)
	case !definition.Serves(e.kind) && e.kind == protocols.OneHopBroadcast:
		return 0, input.AtKey(key+".to", "%s carries no broadcast flows; static does", p.Protocol)
	case !definition.Serves(e.kind):
		return 0, input.AtKey(key+".to", "%s carries no multicast flows; `meshemu list` shows the protocols that do, and protocol.multicast adds one", p.Protocol)
	case e.kind == protocols.Unicast:
		return e.receivers[0].Node.Address(), nil
	case e.kind == protocols.OneHopBroadcast:
		return protocols.BroadcastAddress, nil
	case table.Group == nil:
		return firstGroup + protocols.Address(number), nil
	}
	ip, err := netip.ParseAddr(*table.Group)
	if err != nil || !ip.Is4() || !ip.IsMulticast() {
		return 0, input.AtKey(key+".group", `%q is not an IPv4 multicast address, such as "239.2.0.1"`, *table.Group)
	}
	return protocols.Address(binary.BigEndian.Uint32(ip.AsSlice())), nil
}
