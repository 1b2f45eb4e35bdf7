package run

import (
	"fmt"
	"math"
	"slices"

	"meshemu/internal/input"
	"meshemu/protocols"
)

// unlinked explains why no random pair can be drawn, if that is because no node hears any other.
func (p *planner) unlinked() error {
	topology := p.Medium.Topology
	if len(topology.Nodes) < 2 || slices.ContainsFunc(p.links().Links, func(links []protocols.Link) bool { return len(links) > 0 }) {
		return nil
	}
	if topology.Explicit {
		return input.AtKey("topology", "no link delivers anything at the start, at this radio's rate and power, so no flow can be drawn")
	}
	const compared = 1000
	nodes, nearest := topology.Nodes[:min(len(topology.Nodes), compared)], math.Inf(1)
	for i, a := range nodes {
		for _, b := range topology.Nodes[i+1:] {
			nearest = min(nearest, a.Position.Distance(b.Position))
		}
	}
	advice := fmt.Sprintf("raise channel.range from %g", p.point.Channel.Range)
	if p.point.Channel.Model == "physical" {
		advice = "raise channel.physical.power_dbm"
	}
	return input.AtKey("topology", "all %d nodes are out of each other's range at the start, so no flow can be drawn: the nearest found are %.0f m apart; %s, or check the positions' unit",
		len(topology.Nodes), nearest, advice)
}
