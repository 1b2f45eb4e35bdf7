// Package grouptest runs a multicast protocol on a few nodes, over an air without contention in which
// the test decides the fate of each frame.
package grouptest

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// Group is 239.0.0.1.
const Group protocols.Address = 0xEF000001

// Gap is the time between the packets of [Mesh.Stream].
const Gap = 250 * time.Millisecond

// step is how long a frame takes.
const step = time.Millisecond

// Link joins two nodes in both directions.
type Link [2]protocols.NodeID

// Mesh is a set of nodes on one clock.
type Mesh struct {
	*hosttest.Mesh
	// Links may be changed at any time.
	Links []Link
	// Lose, if not nil, says whether a neighbour misses a frame.
	Lose func(to protocols.NodeID, frame protocols.Frame) bool
	// Heard, if not nil, runs after a node has received a frame.
	Heard func(to protocols.NodeID, frame protocols.Frame)
	// Air holds every frame sent, and Sent every packet given to a source.
	Air  []protocols.Frame
	Sent []protocols.Packet
}

// New starts the protocol on every node.
func New(settings protocols.Settings, nodes int, links ...Link) *Mesh {
	return &Mesh{Mesh: hosttest.NewMesh(settings, nodes, nil), Links: links}
}

// Line returns the links from node 0 to 1, 1 to 2 and so on.
func Line(nodes int) []Link {
	var links []Link
	for id := range protocols.NodeID(nodes - 1) {
		links = append(links, Link{id, id + 1})
	}
	return links
}

// Join makes the nodes members of Group.
func (m *Mesh) Join(ids ...protocols.NodeID) {
	for _, id := range ids {
		m.Nodes[id].(protocols.GroupMember).Join(Group)
	}
}

// Leave takes a node out of Group.
func (m *Mesh) Leave(id protocols.NodeID) { m.Nodes[id].(protocols.GroupMember).Leave(Group) }

// Send gives a source one packet for Group.
func (m *Mesh) Send(source protocols.NodeID, size int) {
	packet := hosttest.Packet(source, Group, len(m.Sent), size)
	m.Sent = append(m.Sent, packet)
	m.Nodes[source].Send(packet)
}

// Stream has node 0 send a packet every Gap for that long.
func (m *Mesh) Stream(length time.Duration) {
	for range length / Gap {
		m.Send(0, 512)
		m.Run(Gap)
	}
}

// Run lets time pass.
func (m *Mesh) Run(length time.Duration) {
	for range length / step {
		m.Advance(step)
		for id, host := range m.Hosts {
			if frame, ok := host.Transmit(m.Nodes[id], 0); ok {
				m.broadcast(frame)
			}
		}
	}
}

func (m *Mesh) broadcast(frame protocols.Frame) {
	m.Air = append(m.Air, frame)
	for _, link := range m.Links {
		end := slices.Index(link[:], frame.From)
		if end < 0 {
			continue
		}
		if to := link[1-end]; m.Lose == nil || !m.Lose(to, frame) {
			m.Nodes[to].Receive(0, frame)
			if m.Heard != nil {
				m.Heard(to, frame)
			}
		}
	}
}

// Missing returns the places in Sent of the packets that a node has not delivered. It fails the test
// if the node has delivered a packet twice, or one that was never sent.
func (m *Mesh) Missing(t testing.TB, id protocols.NodeID) []int {
	t.Helper()
	arrived := make([]bool, len(m.Sent))
	for _, got := range m.Hosts[id].Delivered {
		place := slices.IndexFunc(m.Sent, func(sent protocols.Packet) bool { return bytes.Equal(sent, got) })
		if place < 0 || arrived[place] {
			t.Fatalf("node %d delivered a packet that is damaged or a duplicate (place %d)", id, place)
		}
		arrived[place] = true
	}
	var missing []int
	for place, ok := range arrived {
		if !ok {
			missing = append(missing, place)
		}
	}
	return missing
}

// WantAll fails the test unless the nodes have delivered every packet from that place in Sent onwards.
func (m *Mesh) WantAll(t testing.TB, from int, ids ...protocols.NodeID) {
	t.Helper()
	for _, id := range ids {
		if missing := m.Missing(t, id); len(missing) > 0 && missing[len(missing)-1] >= from {
			t.Errorf("node %d lacks packets %v of %d, and should have all from %d", id, missing, len(m.Sent), from)
		}
	}
}
