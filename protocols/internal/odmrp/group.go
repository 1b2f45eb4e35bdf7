package odmrp

import "meshemu/protocols"

// role is a node's part in a forwarding mesh. Its names are the values of the mark "mesh GROUP".
type role uint8

const (
	off role = iota
	temporary
	forwarder
)

func (r role) String() string { return [...]string{"off", "temporary", "forwarder"}[r] }

// group is what a node knows of one multicast address.
type group struct {
	node    *node
	address protocols.Address
	member  bool
	// streams is in the order in which they were first heard.
	streams []*stream
	// flag runs while ODMRP's forwarding flag is set.
	flag protocols.Timer
	// replyTimer runs while routes are gathered for a Join Reply.
	replyTimer protocols.Timer
	marked     role
}

func newGroup(n *node, address protocols.Address) *group {
	g := &group{node: n, address: address}
	g.flag = n.host.NewTimer(g.markRole)
	g.replyTimer = n.host.NewTimer(g.sendReply)
	return g
}

func (g *group) setMember(member bool) {
	if member == g.member {
		return
	}
	g.member = member
	g.node.host.Mark("member "+g.address.String(), yesOrNo(member))
	if !member {
		return
	}
	for _, s := range g.streams {
		if s.heard {
			s.wantsSome = false
			s.upkeep.joined()
		}
	}
}

// role is the node's greatest part in any of the group's streams.
func (g *group) role() role {
	greatest := off
	for _, s := range g.streams {
		greatest = max(greatest, s.upkeep.role())
	}
	return greatest
}

func (g *group) markRole() {
	if now := g.role(); now != g.marked {
		g.marked = now
		g.node.host.Mark("mesh "+g.address.String(), now.String())
	}
}
