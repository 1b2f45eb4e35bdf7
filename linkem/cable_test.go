package linkem

import (
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/topologies"
)

// cabled joins node 0 to node 1 by a cable on which a frame takes 8 ms, and to node 2 by radio.
func cabled(c *Config) {
	c.Topology.Explicit = true
	c.Topology.Links = []topologies.Link{
		{A: 0, B: 1, Delivery: 1, Reverse: 1, Wired: true, Delay: 20 * time.Millisecond, Bandwidth: 100 * protocols.Kbps},
		{A: 0, B: 2, Delivery: 1, Reverse: 1},
	}
}

func TestACableHasItsBandwidthAndDelayBesideTheRadio(t *testing.T) {
	b := newBench(t, make([]float64, 3), cabled)
	b.send(0, 0, 1)
	b.send(0, 0, 1)
	b.send(0, 0, all)
	for i, arrival := range []time.Duration{28 * time.Millisecond, 36 * time.Millisecond, 44 * time.Millisecond} {
		b.runTo(arrival - 1)
		before := b.received[1]
		if b.runTo(arrival); before != i || b.received[1] != i+1 {
			t.Errorf("frame %d did not arrive at %v", i+1, arrival)
		}
	}
	b.want("data 0>* 0-992", "data 0>1 0-8000", "data 0>1 8000-16000", "data 0>* 16000-24000")
	if link, _ := b.Oracle().Link(0, 1, 0); link.Rate != 100*protocols.Kbps || b.Tally(0, 0).Frames != 3 {
		t.Errorf("the oracle says %v, and the tally %+v", link.Rate, b.Tally(0, 0))
	}
}

func TestAFullCableLeavesAFrameWaiting(t *testing.T) {
	b := newBench(t, make([]float64, 3), cabled)
	for range 3 {
		b.send(0, 0, 1)
	}
	before := b.tokens[0]
	if b.runTo(8 * time.Millisecond); before != 2 || b.tokens[0] != 3 {
		t.Errorf("%d frames started at once, and %d when the first had left", before, b.tokens[0])
	}
}

func TestCablePortsKeepCablesAndRadiosApart(t *testing.T) {
	b := newBench(t, make([]float64, 3), func(c *Config) { cabled(c); c.CablePorts = true })
	b.send(0, 0, all)
	port := frameTo(all)
	port.Radio, port.Token = 1, 7
	b.Offer(idle, 0, &port)
	b.want("data 0>* 0-992", "data 0>* 0-8000")
	if !slices.Equal(b.radios, []protocols.Radio{0, 1}) || b.received[1] != 1 || b.received[2] != 1 {
		t.Errorf("received %v on the interfaces %v", b.received, b.radios)
	}
}

func TestAddLinkJoinsAListedMesh(t *testing.T) {
	b := newBench(t, make([]float64, 3), cabled)
	b.send(0, 2, all)
	b.runTo(10 * us)
	if b.AddLink(1, 2, 1, 1) != nil || b.AddLink(2, 1, 1, 1) == nil || b.Move(1, topologies.Point{}) == nil {
		t.Error("a new link was refused, or a second one or a move accepted")
	}
	b.send(10*time.Millisecond, 2, all)
	if b.runTo(time.Second); b.received[0] != 2 || b.received[1] != 1 {
		t.Errorf("received %v", b.received)
	}
}
