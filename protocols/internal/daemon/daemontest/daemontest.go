// Package daemontest plays the neighbours of one node, for tests of a protocol on package daemon.
package daemontest

import (
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/forward"
)

// Rig runs a protocol on n1, whose address is 10.0.0.1, among nine nodes.
type Rig struct {
	*hosttest.Host
	protocols.Protocol
	// Deaf is a neighbour that acknowledges nothing, unless it is zero.
	Deaf protocols.NodeID
	// Data holds the next hop of each data frame that was sent.
	Data []protocols.NodeID

	envelope daemon.Envelope
}

// Sent is a datagram of the node's, whose Peer is its receiver.
type Sent struct {
	daemon.Datagram
	At time.Duration
}

const nodes = 9

// New starts the node.
func New(settings protocols.Settings, envelope daemon.Envelope) *Rig {
	host := hosttest.New(0, nodes)
	return &Rig{Host: host, Protocol: settings.New(host), envelope: envelope}
}

// neighbour is a process that keeps the last datagram.
type neighbour struct {
	daemon.Socket
	last daemon.Datagram
}

func (n *neighbour) Receive(d daemon.Datagram)                    { n.last = d }
func (n *neighbour) NextHop(protocols.NodeID) (forward.Hop, bool) { return forward.Hop{}, false }
func (n *neighbour) Tables() []protocols.Table                    { return nil }

func (r *Rig) neighbour(id protocols.NodeID) (*hosttest.Host, *daemon.Router[*neighbour]) {
	host := hosttest.New(id, nodes)
	return host, daemon.NewRouter(host, r.envelope, func(s daemon.Socket) *neighbour { return &neighbour{Socket: s} })
}

// Hear gives the node a neighbour's broadcast.
func (r *Rig) Hear(from protocols.NodeID, ttl uint8, payload []byte) {
	host, router := r.neighbour(from)
	router.Processes[0].Broadcast(ttl, payload)
	frame, _ := host.Transmit(router, 0)
	r.Receive(0, frame)
}

// Run lets time pass, and returns the datagrams that the node sent.
func (r *Rig) Run(d time.Duration) (sent []Sent) {
	const step = 5 * time.Millisecond
	for end := r.Now() + d; r.Now() < end; {
		r.Advance(step)
		for t, ok := r.Pull(0); ok; t, ok = r.Pull(0) {
			t.Started()
			if t.Finished != nil {
				t.Finished(protocols.Outcome{Attempts: 1, Acknowledged: t.To != protocols.Broadcast && t.To != r.Deaf})
			}
			if !t.Control {
				r.Data = append(r.Data, t.To)
				continue
			}
			_, router := r.neighbour(1)
			router.Receive(0, t.Frame)
			datagram := router.Processes[0].last
			datagram.Peer.To = t.To
			sent = append(sent, Sent{datagram, r.Now()})
		}
	}
	return sent
}

// Route returns the row of the table routes for a node, such as "n3 n2 0 2", or "" if there is none.
func (r *Rig) Route(to string) string {
	for _, table := range r.Tables() {
		for _, row := range table.Rows {
			if table.Name == "routes" && row[0] == to {
				return strings.Join(row, " ")
			}
		}
	}
	return ""
}

// Hex returns the bytes that hexadecimal digits spell. Spaces between them do not count.
func Hex(digits string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// Fuzz has a node that prepare has set up hear any payload from two neighbours, and run on.
func Fuzz(f *testing.F, prepare func() *Rig, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		r := prepare()
		r.Hear(1, 5, payload)
		r.Hear(2, 5, payload)
		r.Send(hosttest.Packet(0, protocols.NodeID(4).Address(), 1, 10))
		for _, sent := range r.Run(3 * time.Second) {
			if len(sent.Payload) == 0 || len(sent.Payload) > 1472 || sent.Peer.To == r.ID() {
				t.Fatalf("sent %d bytes to node %d", len(sent.Payload), sent.Peer.To)
			}
		}
		if route := r.Route("n1"); route != "" {
			t.Fatalf("has the route %s to itself", route)
		}
	})
}
