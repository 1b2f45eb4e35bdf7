package batch

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

const peer protocols.NodeID = 1

func packet(serial int) protocols.Packet { return hosttest.Packet(0, peer.Address(), serial, 10) }

func newSource(host *hosttest.Host) (*Source, func(packets int)) {
	source := NewSource(host, Defaults(4), func(*Batch) {}, func(*Batch) {})
	return source, func(packets int) {
		for serial := range packets {
			source.Send(peer, packet(serial))
		}
	}
}

func TestBatchOpensWhenFullOrAfterTheWait(t *testing.T) {
	host := hosttest.New(0, 2)
	source, send := newSource(host)
	send(1)
	host.Advance(4 * time.Millisecond)
	if send(1); source.Current(peer) != nil || !source.Wants(peer) {
		t.Fatal("opened before the wait was over")
	}
	host.Advance(time.Millisecond)
	short := source.Current(peer)
	if short == nil || len(short.Packets) != 2 || source.Wants(peer) {
		t.Fatalf("after the wait the batch is %v", short)
	}
	send(5)
	if source.Acknowledge(peer, short.ID+1) || !source.Acknowledge(peer, short.ID) {
		t.Fatal("only the batch's own id should close it")
	}
	if full := source.Current(peer); len(full.Packets) != 4 || !full.ID.After(short.ID) || source.Waiting(peer) != 1 {
		t.Errorf("next is %d packets with id %d, after %d", len(full.Packets), full.ID, short.ID)
	}
}

func TestSourceKeepsToTheQueueAndGivesUp(t *testing.T) {
	host := hosttest.New(0, 2)
	host.Net.Queue = 3
	source, send := newSource(host)
	send(8)
	if len(source.Current(peer).Packets) != 3 || host.Drops[protocols.DropQueueFull] != 2 {
		t.Fatalf("drops are %v", host.Drops)
	}
	host.Advance(time.Minute)
	if host.Drops[protocols.DropExpired] != 6 || !source.Wants(peer) {
		t.Errorf("drops are %v", host.Drops)
	}
}

func TestBatchTimeRunsFromFirstTransmissionToAck(t *testing.T) {
	host := hosttest.New(0, 2)
	source, send := newSource(host)
	send(4)
	for range 3 {
		host.Advance(time.Millisecond)
		source.Started(peer)
	}
	source.Acknowledge(peer, source.Current(peer).ID)
	if us, packets := *host.Counter("batch_us"), *host.Counter("batch_packets"); us != 2000 || packets != 4 {
		t.Errorf("%d µs for %d packets", us, packets)
	}
}

func TestIDsRiseAcrossRestartsAndTheWrap(t *testing.T) {
	host := hosttest.New(0, 2)
	host.Advance(idTick<<32 - 2500*time.Millisecond)
	last := idAt(host.Now())
	for range 5 {
		host.Advance(time.Second)
		source, send := newSource(host)
		send(4)
		id := source.Current(peer).ID
		if !id.After(last) {
			t.Fatalf("%d follows %d", id, last)
		}
		last = id
	}
}

func TestSinkDeliversInOrderAndOnce(t *testing.T) {
	host := hosttest.New(peer, 2)
	sink := NewSink(host)
	host.Advance(time.Second)
	id := idAt(host.Now())
	for i, step := range []struct {
		id           ID
		number       int
		done         bool
		wantReceived int
	}{
		{id, 1, false, 0}, {id, 1, false, 0}, {id, 0, false, 2}, {id, 2, true, 3}, {id, 2, true, 3},
		{id + 1, 2, false, 3},
		// A newer batch releases what waited behind the gap, and closes the older one.
		{id + 2, 1, false, 4}, {id + 1, 0, true, 4},
	} {
		done := sink.Put(0, step.id, 3, step.number, append(packet(step.number), 0, 0))
		if done != step.done || len(host.Delivered) != step.wantReceived {
			t.Fatalf("step %d: done = %v with %d delivered", i, done, len(host.Delivered))
		}
	}
	want := []protocols.Packet{packet(0), packet(1), packet(2), packet(2)}
	if !slices.EqualFunc(host.Delivered, want, func(a, b protocols.Packet) bool { return bytes.Equal(a, b) }) {
		t.Errorf("delivered %v", host.Delivered)
	}
}
