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

// loneNode returns a function that starts one node of a point with nobody to hear. That shows what any
// protocol keeps and counts, a user's too. It gives nil if the protocol fails, which a run will report.
func loneNode(point *scenario.Point, medium linkem.Config) func() *node.Host {
	config := node.Config{
		Seed: point.Seed, Protocol: point.Protocol.Name, Window: traffic.Always, Interval: time.Second,
		Network: &protocols.Network{Names: medium.Topology.Names(), Probe: point.Protocol.Probe},
	}
	medium.Describe(config.Network)
	config.Settings, _ = json.Marshal(point.Protocol.Settings) // The plan reports the error.
	if point.Protocol.LinkState == "oracle" || point.Protocol.Definition.FixedRoutes {
		config.Oracle = &protocols.Graph{Links: make([][]protocols.Link, config.Network.Size())}
	}
	// The first node is the centre, where a protocol has one, and so unlike the rest.
	config.ID = protocols.NodeID(config.Network.Size() - 1)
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
	if host := loneNode(point, medium)(); host != nil {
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

type kindOfNode struct {
	protocol, linkState string
	nodes, radios       int
}

// bytesOfNode is called with the read lock.
func (s *samples) bytesOfNode(point *scenario.Point, medium linkem.Config) memory.Bytes {
	s.quiet.RUnlock()
	defer s.quiet.RLock()
	s.quiet.Lock()
	defer s.quiet.Unlock()
	kind := kindOfNode{point.Protocol.Definition.Name, point.Protocol.LinkState, len(medium.Topology.Nodes), len(point.Radio.Channels)}
	if _, known := s.bytes[kind]; !known {
		start := loneNode(point, medium)
		// The first node may make what all of them share.
		s.bytes[kind] = min(memory.HeldBy(start), memory.HeldBy(start))
	}
	return s.bytes[kind]
}
