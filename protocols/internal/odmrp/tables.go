package odmrp

import (
	"strconv"
	"time"

	"meshemu/protocols"
)

func (n *node) Tables() []protocols.Table {
	groups := protocols.Table{Name: "groups", Columns: []string{"group", "member", "role"}}
	sources := protocols.Table{Name: "sources", Columns: []string{"group", "source", "next hop", "hops", "role", "silent for", "refresh"}}
	for _, g := range n.sortedGroups() {
		groups.Rows = append(groups.Rows, []string{g.address.String(), yesOrNo(g.member), g.role().String()})
		for _, s := range g.streams {
			if s.heard || s.origin != nil {
				sources.Rows = append(sources.Rows, s.row())
			}
		}
	}
	return []protocols.Table{groups, sources}
}

func (s *stream) row() []string {
	names := s.node.host.Network().Names
	nextHop, hops, part, refresh := "-", "-", s.upkeep.role().String(), "-"
	if s.origin != nil {
		part, refresh = "source", s.origin.interval.String()
	} else if s.route.known && s.route.nextHop != nobody {
		nextHop, hops = names[s.route.nextHop], strconv.Itoa(int(s.route.hops))
	}
	silence := s.node.since(s.heardAt).Round(time.Millisecond)
	return []string{s.group.String(), names[s.source], nextHop, hops, part, silence.String(), refresh}
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
