package run

import (
	"cmp"
	"slices"
	"time"

	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/topologies"
)

// script is what a topology's file still has in store: links that change as they were measured, and
// nodes that come and go. Both lists are in order of time.
type script struct {
	links []topologies.LinkChange
	power []Change
}

func newScript(topology *topologies.Topology) script {
	s := script{links: topology.Changes}
	for _, absence := range topology.Absences {
		s.power = append(s.power, Change{At: absence.From, Action: Stop, A: absence.Node})
		if absence.Until > 0 {
			s.power = append(s.power, Change{At: absence.Until, Action: Restart, A: absence.Node})
		}
	}
	slices.SortStableFunc(s.power, func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	return s
}

func (s *script) next() time.Duration {
	next := linkem.Never
	if len(s.links) > 0 {
		next = s.links[0].At
	}
	if len(s.power) > 0 {
		next = min(next, s.power[0].At)
	}
	return next
}

// drifts reports whether links change by themselves, so that the oracle and the least costs must look again.
func (w *World) drifts() bool { return w.medium.Moves() || len(w.script.links) > 0 }

// playScript does what is due. Thousands of nodes may come or go at once, so the oracle is told only
// after all of them. It learns of changed links at its next look, as it does of movement.
func (w *World) playScript(now time.Duration) {
	s := &w.script
	for ; len(s.links) > 0 && s.links[0].At <= now; s.links = s.links[1:] {
		w.medium.SetLink(s.links[0].Link)
	}
	count := 0
	for count < len(s.power) && s.power[count].At <= now {
		count++
	}
	if count == 0 {
		return
	}
	due := s.power[:count]
	s.power = s.power[count:]
	for _, c := range due {
		if w.medium.SetPower(c.A, c.Action == Restart); c.Action == Stop {
			w.post(now, c.A, node.Event{Kind: node.Stopped})
		}
		w.noteChange(now, c)
	}
	w.tellOracle()
	for _, c := range due {
		if c.Action == Restart {
			w.post(now, c.A, node.Event{Kind: node.Restarted})
		}
	}
}

// present leaves out the nodes that are absent when the window opens, unless fewer than two would remain.
func (p *planner) present(nodes []protocols.NodeID) []protocols.NodeID {
	absent := map[protocols.NodeID]bool{}
	for _, a := range p.Medium.Topology.Absences {
		if a.From <= p.Window.Start && (a.Until == 0 || a.Until > p.Window.Start) {
			absent[a.Node] = true
		}
	}
	if len(nodes)-len(absent) < 2 {
		return nodes
	}
	return slices.DeleteFunc(nodes, func(id protocols.NodeID) bool { return absent[id] })
}
