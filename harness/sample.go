package harness

import (
	"encoding/json"
	"maps"
	"slices"
	"sync"
	"time"

	"meshemu/harness/scenario"
	"meshemu/internal/memory"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/topologies"
)

// mediumOf describes the medium of a point's first run.
func mediumOf(point *scenario.Point) (linkem.Config, error) {
	topology, err := topologies.Build(point.Mesh(), topologies.Setting{
		Seed: point.Seed, Range: linkem.Range(&point.Radio, &point.Channel), Length: point.Length(), Files: point.Files.Topologies,
	})
	return linkem.Config{Seed: point.Seed, Topology: topology, Channel: point.Channel, Radio: point.Radio}, point.Blame(err)
}

// loneNode returns a function that starts one node of a point among so many, with nobody to hear. That
// shows what any protocol keeps and counts, a user's too. It gives nil if the protocol fails.
func loneNode(point *scenario.Point, medium linkem.Config, nodes int) func() *node.Host {
	config := node.Config{
		Seed: point.Seed, Protocol: point.Protocol.Name, Window: traffic.Always, Interval: time.Second,
		Network: &protocols.Network{Names: append(medium.Topology.Names(), make([]string, nodes-len(medium.Topology.Nodes))...), Probe: point.Protocol.Probe},
	}
	medium.Describe(config.Network)
	config.Settings, _ = json.Marshal(point.Protocol.Settings) // The plan reports the error.
	if point.Protocol.LinkState == "oracle" || point.Protocol.Definition.FixedRoutes {
		config.Oracle = &protocols.Graph{Links: make([][]protocols.Link, config.Network.Size())}
	}
	// The first node is the centre, where a protocol has one, and so unlike the rest.
	config.ID = protocols.NodeID(len(medium.Topology.Nodes) - 1)
	return func() (host *node.Host) {
		defer func() { _ = recover() }()
		host, _ = node.New(config, point.Protocol.Definition)
		return host
	}
}

// countersOf lists the counters with which a point's protocol starts.
func countersOf(point *scenario.Point) []string {
	medium, err := mediumOf(point)
	if err != nil {
		return nil
	}
	if host := loneNode(point, medium, len(medium.Topology.Nodes))(); host != nil {
		return slices.Sorted(maps.Keys(host.Report(0).Counters))
	}
	return nil
}

// samples remembers how much a node of each kind takes.
type samples struct {
	// quiet is read-locked by every estimate, so that a sample can be taken while nothing else allocates.
	quiet sync.RWMutex
	bytes map[kindOfNode]memory.Bytes
}

type kindOfNode struct{ protocol, linkState string }

// bytesPerOtherNode is how much a node starts with for each other one. It is called with the read lock.
func (s *samples) bytesPerOtherNode(point *scenario.Point, medium linkem.Config) memory.Bytes {
	// In a mesh so large, all else that a node starts with is as nothing.
	const large = 16_000
	s.quiet.RUnlock()
	defer s.quiet.RLock()
	s.quiet.Lock()
	defer s.quiet.Unlock()
	kind := kindOfNode{point.Protocol.Definition.Name, point.Protocol.LinkState}
	if _, known := s.bytes[kind]; !known {
		nodes := max(len(medium.Topology.Nodes), large)
		start := loneNode(point, medium, nodes)
		// The first node may make what all of them share.
		s.bytes[kind] = memory.Bytes(int(min(memory.HeldBy(start), memory.HeldBy(start))) / nodes)
	}
	return s.bytes[kind]
}
