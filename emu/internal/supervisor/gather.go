package supervisor

import (
	"fmt"
	"slices"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/node"
	"meshemu/protocols"
)

// gathering is one message of a kind from every node.
type gathering struct {
	kind    control.Kind
	bodies  []control.Message
	missing int
}

func newGathering(kind control.Kind, nodes int) *gathering {
	return &gathering{kind: kind, bodies: make([]control.Message, nodes), missing: nodes}
}

func (g *gathering) uplink(protocols.NodeID, *ether.Uplink) {}

func (g *gathering) message(from protocols.NodeID, message control.Message) {
	if message.Kind == g.kind && g.bodies[from].Kind == 0 {
		g.bodies[from] = control.Message{Kind: message.Kind, Body: slices.Clone(message.Body)}
		g.missing--
	}
}

// gatherUntil waits until no more than so many nodes are missing, and ignores all else that they say.
func (m *mesh) gatherUntil(g *gathering, fewEnough int) error {
	err := m.flush()
	for err == nil && g.missing > fewEnough {
		missing := g.missing
		err = m.await(g, func() bool { return g.missing < missing }, func(id protocols.NodeID) bool { return g.bodies[id].Kind == 0 })
	}
	return err
}

// finish ends the run for the nodes, and returns what they measured.
func (m *mesh) finish(end time.Duration) ([]node.Report, []lateness.Meter, error) {
	for id := range m.peers {
		m.to(protocols.NodeID(id)).QueueTime(control.Finish, end)
	}
	finished := newGathering(control.Finished, len(m.peers))
	err := m.gatherUntil(finished, 0)
	messages := finished.bodies
	reports, meters := make([]node.Report, len(messages)), make([]lateness.Meter, len(messages))
	for id := 0; id < len(messages) && err == nil; id++ {
		var report control.Report
		report, err = control.Unpack[control.Report](messages[id])
		reports[id], meters[id], m.outcomes = report.Node, report.Timing, append(m.outcomes, report.Programs)
	}
	return reports, meters, err
}

// await listens until done, or else fails in the name of a node that owes an answer.
func (m *mesh) await(l listener, done func() bool, owes func(protocols.NodeID) bool) error {
	// Patience is counted in rounds, so that a run which was suspended as a whole can go on.
	const round = time.Second
	for rounds := patience / round; rounds > 0; rounds-- {
		for deadline := m.poller.Clock.Now() + round; m.poller.Clock.Now() < deadline; {
			if err := m.listen(deadline, l); err != nil || done() {
				return err
			}
		}
	}
	var id protocols.NodeID
	for !owes(id) {
		id++
	}
	return fmt.Errorf("node %s has not answered for %v: its process is stopped, or its protocol is in a loop", m.peers[id].name, patience)
}
