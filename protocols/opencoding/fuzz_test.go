package opencoding

import (
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// chain is three nodes in a row on one perfect radio, with the controller in the middle.
type chain struct {
	hosts []*hosttest.Host
	nodes []protocols.Protocol
	sent  []protocols.Frame
	// loses, if not nil, picks the frames that nobody receives.
	loses func(protocols.Frame) bool
}

func newChain() *chain {
	c := &chain{}
	for id := range protocols.NodeID(3) {
		host := hosttest.New(id, 3)
		host.Net.Centre = 1
		c.hosts, c.nodes = append(c.hosts, host), append(c.nodes, Definition.Defaults().New(host))
	}
	return c
}

func (c *chain) run(length time.Duration) {
	const step = 10 * time.Millisecond
	for range length / step {
		for from, host := range c.hosts {
			host.Advance(step)
			frame, ok := host.Transmit(c.nodes[from], 0)
			if !ok || c.loses != nil && c.loses(frame) {
				continue
			}
			c.sent = append(c.sent, frame)
			for to, node := range c.nodes {
				if to == from+1 || to == from-1 {
					node.Receive(0, frame)
				}
			}
		}
	}
}

// busyChain has a flow's rules installed, and its second batch about to be sent.
func busyChain() *chain {
	c := newChain()
	c.run(3 * time.Second)
	for serial := range 4 {
		if serial == 1 {
			c.run(time.Second)
		}
		c.nodes[0].Send(hosttest.Packet(0, protocols.NodeID(2).Address(), serial, 20))
	}
	return c
}

// FuzzFrame covers the control plane's parsers too.
func FuzzFrame(f *testing.F) {
	sample := busyChain()
	sample.run(12 * time.Second)
	if delivered := len(sample.hosts[2].Delivered); delivered != 4 {
		f.Fatalf("the sample flow delivered %d of 4 packets", delivered)
	}
	seeded := map[[2]byte]bool{}
	for _, frame := range sample.sent {
		if key := [2]byte{frame.Payload[0], byte(frame.From)}; !seeded[key] {
			seeded[key] = true
			f.Add(frame.Payload, byte(frame.From))
		}
	}
	f.Fuzz(func(t *testing.T, payload []byte, from byte) {
		c := busyChain()
		for id, node := range c.nodes {
			node.Receive(0, protocols.Frame{From: protocols.NodeID(from % 3), To: protocols.NodeID(id), Type: protocols.EtherMesh, Payload: payload})
		}
		c.run(2 * time.Second)
		for _, node := range c.nodes {
			node.Tables()
		}
		for _, frame := range c.sent {
			if len(frame.Payload) > protocols.MaxPayload {
				t.Fatalf("sent %d bytes", len(frame.Payload))
			}
		}
	})
}
