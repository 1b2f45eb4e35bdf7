package forward

import (
	"bytes"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

var far = protocols.NodeID(3).Address()

// relay returns node 1, whose route the test can change through the pointer.
func relay() (*hosttest.Host, *Forwarder, *Hop) {
	host, hop := hosttest.New(1, 4), &Hop{To: 2}
	return host, New(host, func(_, _ protocols.NodeID) (Hop, bool) { return *hop, hop.To != protocols.Broadcast }), hop
}

func arrive(f *Forwarder, packet protocols.Packet) {
	f.Receive(0, protocols.Frame{To: 1, Type: protocols.EtherIPv4, Payload: packet})
}

func TestPacketLeavesAtStartedAndOnlyOnce(t *testing.T) {
	host, f, _ := relay()
	packet := hosttest.Packet(0, far, 1, 100)
	arrive(f, packet)
	arrive(f, hosttest.Packet(0, far, 2, 100))
	older, _ := f.Pull(0)
	revised, _ := f.Pull(0)
	if want, _ := packet.Forwarded(); f.Len() != 2 || revised.To != 2 || !bytes.Equal(revised.Payload, want) {
		t.Fatalf("%d packets wait, and the offer is %+v", f.Len(), revised.Frame)
	}
	older.Started()
	older.Finished(protocols.Outcome{Attempts: 7})
	if f.Len() != 1 || host.Drops[protocols.DropRetryLimit] != 1 {
		t.Errorf("%d packets wait, drops %v", f.Len(), host.Drops)
	}
}

func TestWants(t *testing.T) {
	host, f, hop := relay()
	host.Net.Queue = 4
	own := 0
	for ; f.Wants(far); own++ {
		f.Send(hosttest.Packet(1, far, own, 10))
	}
	other := protocols.NodeID(0).Address()
	if own != 2 || !f.Wants(other) || f.Wants(host.Node.Address()) || f.Wants(protocols.NodeID(9).Address()) {
		t.Errorf("wanted %d packets, or the wrong addresses", own)
	}
	if hop.To = protocols.Broadcast; f.Wants(other) {
		t.Error("wants a packet that has no route")
	}
	hop.To = 2
	for serial := range 3 {
		arrive(f, hosttest.Packet(0, far, serial, 10))
	}
	if f.Wants(other) || host.Drops[protocols.DropQueueFull] != 1 {
		t.Errorf("a full queue wants more, or drops are %v", host.Drops)
	}
}

func TestQueuedPacketsFollowTheRoute(t *testing.T) {
	host, f, hop := relay()
	f.Send(hosttest.Packet(1, far, 1, 10))
	*hop = Hop{To: 0, Radio: 1}
	if _, ok := f.Pull(0); ok {
		t.Error("offered on the old radio")
	}
	if offer, ok := f.Pull(1); !ok || offer.To != 0 {
		t.Errorf("the new radio got %+v", offer.Frame)
	}
	hop.To = protocols.Broadcast
	if _, ok := f.Pull(1); ok || host.Drops[protocols.DropNoRoute] != 1 {
		t.Errorf("drops are %v after the route was lost", host.Drops)
	}
}

func TestArrivals(t *testing.T) {
	host, f, _ := relay()
	spent := hosttest.Packet(0, far, 1, 10)
	spent[8] = 1
	arrive(f, spent)
	arrive(f, hosttest.Packet(0, host.Node.Address(), 2, 10))
	arrive(f, hosttest.Packet(0, protocols.BroadcastAddress, 3, 10))
	f.Receive(0, protocols.Frame{To: 2, Type: protocols.EtherIPv4, Payload: hosttest.Packet(0, far, 4, 10)})
	if f.Len() != 0 || len(host.Delivered) != 2 || host.Drops[protocols.DropHopLimit] != 1 {
		t.Errorf("%d queued, %d delivered, drops %v", f.Len(), len(host.Delivered), host.Drops)
	}
}
