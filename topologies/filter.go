package topologies

import (
	"slices"
	"strings"

	"meshemu/protocols"
)

// filter leaves out what the user asked to be rid of.
func (a *assembler) filter() error {
	notes := &a.stated.Notes
	if least := a.spec.MinDelivery; least > 0 {
		dropped := map[pair]bool{}
		a.Links = slices.DeleteFunc(a.Links, func(l Link) bool {
			weak := min(l.Delivery, l.Reverse) < least
			if weak {
				dropped[pairOf(l.A, l.B)] = true
				notes.Count(0, "links with a direction below min_delivery, left out as asked")
			}
			return weak
		})
		a.Changes = slices.DeleteFunc(a.Changes, func(c LinkChange) bool { return dropped[pairOf(c.A, c.B)] })
	}
	if len(a.Links) == 0 && (len(a.stated.Links) > 0 || a.spec.WirelessOnly) {
		return a.stated.Errorf(0, "none of the file's %d links is left: %s", len(a.stated.Links), strings.Join(notes.List(), "; "))
	}
	if a.spec.WirelessOnly {
		linked := make([]bool, len(a.Nodes))
		for _, link := range a.Links {
			linked[link.A], linked[link.B] = true, true
		}
		a.keep(func(node int) bool { return linked[node] }, "nodes without a wireless link, left out as asked")
	}
	if a.spec.LargestPart {
		parts := partitionBy(len(a.Nodes), a.Links)
		largest := int(parts.Parts()[0][0])
		a.keep(func(node int) bool { return parts.Root(node) == largest }, "nodes outside the largest part, left out as asked")
	}
	return nil
}

// keep removes the other nodes with their links, and counts them in a note.
func (a *assembler) keep(kept func(node int) bool, note string) {
	ids := make([]protocols.NodeID, len(a.Nodes))
	var nodes []Node
	for i, node := range a.Nodes {
		if kept(i) {
			ids[i], nodes = protocols.NodeID(len(nodes)), append(nodes, node)
		} else {
			a.stated.Notes.Count(0, note)
		}
	}
	a.Links = slices.DeleteFunc(a.Links, func(l Link) bool { return !kept(int(l.A)) || !kept(int(l.B)) })
	for i, link := range a.Links {
		a.Links[i].A, a.Links[i].B = ids[link.A], ids[link.B]
	}
	a.Changes = slices.DeleteFunc(a.Changes, func(c LinkChange) bool { return !kept(int(c.A)) || !kept(int(c.B)) })
	for i, change := range a.Changes {
		a.Changes[i].A, a.Changes[i].B = ids[change.A], ids[change.B]
	}
	a.Nodes = nodes
}
