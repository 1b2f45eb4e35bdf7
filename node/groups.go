package node

import (
	"slices"
	"time"

	"meshemu/node/traffic"
	"meshemu/protocols"
)

// membership counts the flows and sockets that hold the node in a group.
type membership struct {
	group   protocols.Address
	holders int
}

// Join adds the node to a group, for a real application. The node must be settled afterwards.
func (h *Host) Join(now time.Duration, group protocols.Address) {
	h.advance(now)
	i := h.findGroup(group)
	if i >= 0 {
		h.groups[i].holders++
		return
	}
	h.groups = append(h.groups, membership{group, 1})
	if member, ok := h.protocol.(protocols.GroupMember); ok {
		member.Join(group)
	}
}

// Leave undoes one Join.
func (h *Host) Leave(now time.Duration, group protocols.Address) {
	h.advance(now)
	i := h.findGroup(group)
	if i < 0 {
		return
	}
	if h.groups[i].holders--; h.groups[i].holders > 0 {
		return
	}
	h.groups = slices.Delete(h.groups, i, i+1)
	if member, ok := h.protocol.(protocols.GroupMember); ok {
		member.Leave(group)
	}
}

func (h *Host) findGroup(group protocols.Address) int {
	return slices.IndexFunc(h.groups, func(m membership) bool { return m.group == group })
}

// rejoin tells a fresh protocol which groups the node is in.
func (h *Host) rejoin() {
	if member, ok := h.protocol.(protocols.GroupMember); ok {
		for _, m := range h.groups {
			member.Join(m.group)
		}
	}
}

func (h *Host) scheduleMembership() {
	for _, flow := range h.config.Flows {
		i := slices.IndexFunc(flow.Receivers, func(r traffic.Receiver) bool { return r.Node == h.config.ID })
		if i < 0 || !flow.To.IsGroup() {
			continue
		}
		group := flow.To // so that the timers do not keep a copy of the flow
		for _, period := range flow.Receivers[i].Member {
			h.clock.NewTimer(func() { h.Join(h.clock.Now(), group) }).SetAt(period.Start)
			h.clock.NewTimer(func() { h.Leave(h.clock.Now(), group) }).SetAt(period.End)
		}
	}
}
