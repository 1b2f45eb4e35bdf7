package aodv

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon/daemontest"
	"meshemu/protocols/internal/hosttest"
)

// The node under test is n1.
const (
	n1 protocols.NodeID = iota
	n2
	n3
	n4
	n5
	n6

	moment = 20 * time.Millisecond
)

func newRig(change func(*settings)) *daemontest.Rig {
	s := Definition.Defaults().(*settings)
	if change != nil {
		change(s)
	}
	return daemontest.New(s, envelope)
}

func silent(s *settings) { s.Hellos = never }

// expect compares what the node sends next, each as "RECEIVER TTL BYTES", with * for everyone.
func expect(t *testing.T, r *daemontest.Rig, want ...string) {
	t.Helper()
	var got []string
	for _, sent := range r.Run(moment) {
		to := "*"
		if sent.Peer.To != protocols.Broadcast {
			to = r.Net.Names[sent.Peer.To]
		}
		line := fmt.Sprint(to, " ", sent.TTL)
		for word := range slices.Chunk(sent.Payload, 4) {
			line += fmt.Sprintf(" %x", word)
		}
		got = append(got, line)
	}
	if !slices.Equal(got, want) {
		t.Errorf("sent %q, and not %q", got, want)
	}
}

// Messages of a search by n6, two hops away behind n2, for n5, which is behind n3.
var (
	sampleRequest = daemontest.Hex("01280001 00000009 0a000005 00000000 0a000006 00000014")
	sampleReply   = daemontest.Hex("02000001 0a000005 00000007 0a000006 00001770")
	sampleError   = daemontest.Hex("03000001 0a000005 0000000c")
)

// relay returns a node in the middle of that route.
func relay(change func(*settings)) *daemontest.Rig {
	r := newRig(change)
	r.Hear(n2, 5, sampleRequest)
	r.Hear(n3, 1, sampleReply)
	r.Run(moment)
	return r
}

func forwardOne(r *daemontest.Rig) {
	r.Receive(0, protocols.Frame{From: n2, To: n1, Type: protocols.EtherIPv4, Payload: hosttest.Packet(n6, n5.Address(), 1, 10)})
}

func TestRelayPassesARequestOnceAndItsReplyBack(t *testing.T) {
	r := newRig(silent)
	r.Hear(n2, 5, sampleRequest)
	r.Hear(n4, 5, sampleRequest)
	expect(t, r, "* 4 01280002 00000009 0a000005 00000000 0a000006 00000014")
	r.Hear(n3, 1, sampleReply)
	expect(t, r, "n2 1 02000002 0a000005 00000007 0a000006 00001770")
	if got := r.Route("n5") + ", " + r.Route("n6"); got != "n5 n3 0 2 7 1, n6 n2 0 2 20 0" {
		t.Errorf("the routes are %s", got)
	}
}

func TestOnlyAFreshRouteAnswers(t *testing.T) {
	r := relay(silent)
	ask := request{id: 1, gratuitous: true, destination: numbered{n5, 8}, origin: numbered{n4, 3}}
	r.Hear(n4, 2, ask.marshal())
	expect(t, r, "* 1 01200001 00000001 0a000005 00000008 0a000004 00000003")
	ask.id, ask.destination.sequence, ask.destinationOnly = 2, 6, true
	r.Hear(n4, 2, ask.marshal())
	expect(t, r, "* 1 01300001 00000002 0a000005 00000007 0a000004 00000003")
	ask.id, ask.destinationOnly = 3, false
	r.Hear(n4, 2, ask.marshal())
	// The lifetimes are what is left of 6 s, and 2 × 2.8 s less 2 × 40 ms.
	expect(t, r, "n4 1 02000002 0a000005 00000007 0a000004 00001734", "n3 1 02000001 0a000004 00000003 0a000005 00001590")
}

func TestDestinationCatchesUpWithTheNumberAskedFor(t *testing.T) {
	r := newRig(silent)
	r.Hear(n2, 1, request{destination: numbered{n1, 41}, origin: numbered{n2, 1}}.marshal())
	expect(t, r, "n2 1 02000000 0a000001 00000029 0a000002 00002bc0")
}

func TestSearchWidensBacksOffAndGivesUp(t *testing.T) {
	r := newRig(silent)
	for i := 0; r.Wants(n5.Address()); i++ {
		r.Send(hosttest.Packet(n1, n5.Address(), i, 10))
	}
	var got []string
	for _, sent := range r.Run(21500 * time.Millisecond) {
		got = append(got, fmt.Sprint(sent.TTL, "@", sent.At.Truncate(moment)))
	}
	if want := []string{"1@0s", "3@240ms", "5@640ms", "7@1.2s", "35@1.92s", "35@4.72s", "35@10.32s"}; !slices.Equal(got, want) || len(r.Drops) > 0 {
		t.Errorf("asked %v, and dropped %v", got, r.Drops)
	}
	if r.Run(moment); r.Drops[protocols.DropNoRoute] != 2 {
		t.Errorf("dropped %v", r.Drops)
	}
}

func TestHeldPacketsShareTheQueueAndLeaveWithTheReply(t *testing.T) {
	r := newRig(silent)
	for i := range r.Net.Queue + 3 {
		r.Send(hosttest.Packet(n1, n5.Address(), i, 10))
	}
	r.Hear(n3, 1, reply{hops: 1, destination: numbered{n5, 7}, origin: n1, lifetime: time.Second}.marshal())
	if r.Run(moment); len(r.Data) != r.Net.Queue || r.Data[0] != n3 || r.Drops[protocols.DropQueueFull] != 3 {
		t.Errorf("sent %d and dropped %v", len(r.Data), r.Drops)
	}
}

func TestQueuedPacketsOfItsOwnWaitForTheNextRoute(t *testing.T) {
	r := relay(silent)
	r.Deaf = n3
	for i := range 3 {
		r.Send(hosttest.Packet(n1, n5.Address(), i, 10))
	}
	r.Run(moment)
	r.Hear(n4, 1, reply{hops: 2, destination: numbered{n5, 8}, origin: n1, lifetime: time.Second}.marshal())
	if r.Run(moment); !slices.Equal(r.Data, []protocols.NodeID{n3, n4, n4}) || len(r.Drops) != 1 || r.Drops[protocols.DropRetryLimit] != 1 {
		t.Errorf("sent to %v, and dropped %v", r.Data, r.Drops)
	}
}

func TestRequestsAreLimitedToTenASecond(t *testing.T) {
	r := newRig(silent)
	for to := range protocols.NodeID(8) {
		r.Send(hosttest.Packet(n1, (to + 1).Address(), 1, 10))
	}
	if sent := r.Run(990 * time.Millisecond); len(sent) != 10 {
		t.Errorf("sent %d", len(sent))
	}
}

func TestEachKindOfLossIsReportedUpstream(t *testing.T) {
	t.Run("failed frame", func(t *testing.T) {
		r := relay(silent)
		r.Deaf = n3
		forwardOne(r)
		expect(t, r, "n2 1 03000002 0a000003 00000000 0a000005 00000008")
	})
	t.Run("error", func(t *testing.T) {
		r := relay(silent)
		r.Hear(n4, 1, sampleError)
		expect(t, r)
		r.Hear(n3, 1, sampleError)
		expect(t, r, "n2 1 03000001 0a000005 0000000c")
	})
	t.Run("expired route", func(t *testing.T) {
		r := relay(silent)
		r.Run(6 * time.Second)
		forwardOne(r)
		expect(t, r, "n2 1 03000001 0a000005 00000008")
		if r.Drops[protocols.DropNoRoute] != 1 {
			t.Errorf("dropped %v", r.Drops)
		}
	})
	t.Run("silence", func(t *testing.T) {
		r := relay(nil)
		r.Hear(n3, 1, daemontest.Hex("02000000 0a000003 00000004 0a000003 000007d0"))
		r.Run(1990 * time.Millisecond)
		expect(t, r, "n2 1 03000002 0a000003 00000005 0a000005 00000008")
	})
}

func TestHellosLastAsLongAsTheTraffic(t *testing.T) {
	r := relay(nil)
	idle := len(r.Run(2 * time.Second))
	forwardOne(r)
	if busy := len(r.Run(10 * time.Second)); idle != 0 || busy != 3 {
		t.Errorf("sent %d Hellos before a packet, and %d after", idle, busy)
	}
}

func TestNeighbourThatMissesAReplyIsIgnoredForAWhile(t *testing.T) {
	for _, feedback := range []bool{true, false} {
		r := newRig(func(s *settings) { s.LinkFeedback = feedback })
		r.Deaf = n2
		var replies []int
		for id, wait := range []time.Duration{5 * time.Second, time.Second, time.Second} {
			r.Hear(n2, 1, request{id: uint32(id), origin: numbered{n2, uint32(id)}}.marshal())
			replies = append(replies, len(r.Run(wait)))
		}
		if !slices.Equal(replies, []int{1, 0, 1}) {
			t.Errorf("with link_feedback = %v, three requests got %v replies", feedback, replies)
		}
	}
}

func FuzzMessage(f *testing.F) {
	daemontest.Fuzz(f, func() *daemontest.Rig { return relay(nil) }, sampleRequest, sampleReply, sampleError, []byte{typeAck, 0})
}
