package flows

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/internal/timers"
	"meshemu/internal/udp"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

const ms = time.Millisecond

var window = traffic.Period{Start: 10 * time.Second, End: 20 * time.Second}

// outlet is a network that keeps what it is sent, and wants packets until it holds room of them.
type outlet struct {
	room    int
	packets []protocols.Packet
}

func (o *outlet) Wants(protocols.Address) bool { return len(o.packets) < o.room }
func (o *outlet) Send(p protocols.Packet)      { o.packets = append(o.packets, p) }

func (o *outlet) stamps() []Stamp {
	stamps := make([]Stamp, len(o.packets))
	for i, p := range o.packets {
		stamps[i], _, _ = ReadStamp(p)
	}
	return stamps
}

// flowOf returns a flow from node 0 to node 1, for the window.
func flowOf(number int, kind traffic.Kind, perSecond float64) traffic.Flow {
	return traffic.Flow{
		Number: number, To: protocols.NodeID(1).Address(), Kind: kind, Size: 100, Active: window, PerSecond: perSecond, WarmupLoad: 1,
		Receivers: []traffic.Receiver{{Node: 1, Member: []traffic.Period{traffic.Always}}},
	}
}

// generate runs node 0's sources until they have nothing left to do. Each timer fires late by so much.
func generate(room int, late time.Duration, flows ...traffic.Flow) (*outlet, *Sources) {
	network, clock := &outlet{room: room}, &timers.Clock{}
	sources := NewSources(0, flows, window, time.Second, 1, clock, network)
	for clock.Next() != math.MaxInt64 {
		clock.MoveTo(clock.Next() + late)
		for busy := true; busy; {
			busy = clock.FireOne() || sources.TopUp()
		}
	}
	return network, sources
}

func receivers(node protocols.NodeID, flows ...traffic.Flow) *Sinks {
	return NewSinks(node, flows, NewSources(node, flows, window, time.Second, 1, &timers.Clock{}, &outlet{}))
}

func TestCBRKeepsItsScheduleHoweverLateItsTimerIs(t *testing.T) {
	for _, late := range []time.Duration{0, 250 * ms} {
		network, sources := generate(0, late, flowOf(1, traffic.CBR, 10))
		stamps := network.stamps()
		if sent := sources.Report()[0].Packets[0]; len(stamps) != 100 || sent != 100 {
			t.Fatalf("%d packets, and %d counted", len(stamps), sent)
		}
		for i, stamp := range stamps {
			if want := (Stamp{1, uint32(i), stamps[0].Created + time.Duration(i)*100*ms}); stamp != want {
				t.Fatalf("late by %v: %+v, want %+v", late, stamp, want)
			}
		}
	}
}

func TestPoissonGapsAreExponential(t *testing.T) {
	network, _ := generate(0, 0, flowOf(1, traffic.Poisson, 1000))
	stamps, long := network.stamps(), 0.0
	for i := range stamps[1:] {
		if stamps[i+1].Created-stamps[i].Created > ms {
			long++
		}
	}
	if n := float64(len(stamps)); math.Abs(n-10_000) > 300 || math.Abs(long/n-1/math.E) > 0.015 {
		t.Errorf("%v packets, of which %v follow a gap above the mean", n, long)
	}
}

func TestWarmupIsSentAtItsLoadAndNotCounted(t *testing.T) {
	flow := flowOf(1, traffic.CBR, 10)
	flow.Active.Start, flow.WarmupLoad = 0, 0.3
	network, sources := generate(0, 0, flow)
	if sent := sources.Report()[0].Packets[0]; len(network.packets) != 130 || sent != 100 {
		t.Errorf("%d packets, and %d counted", len(network.packets), sent)
	}
}

func TestSaturatingFlowsTakeTurnsWhileTheNetworkWants(t *testing.T) {
	network, _ := generate(5, 0, flowOf(1, traffic.Saturate, 0), flowOf(2, traffic.Saturate, 0))
	at := window.Start
	if want := []Stamp{{1, 0, at}, {2, 0, at}, {1, 1, at}, {2, 1, at}, {1, 2, at}}; !slices.Equal(network.stamps(), want) {
		t.Errorf("sent %v", network.stamps())
	}
}

func TestAMemberIsMeasuredOnThePacketsOfItsStay(t *testing.T) {
	flow := flowOf(1, traffic.CBR, 10)
	flow.Receivers[0].Member = []traffic.Period{{Start: 12 * time.Second, End: 15 * time.Second}}
	network, sources := generate(0, 0, flow)
	sinks := receivers(1, flow)
	for i, stamp := range network.stamps() {
		sinks.Receive(network.packets[i], stamp.Created+7*ms)
	}
	sent, got := sources.Report()[0].Packets[0], sinks.Report()[0]
	if sent != 30 || got.Delays.Count != 30 || got.Bytes != 3000 || got.Delays.Mean() != 7*ms {
		t.Errorf("sent %d, got %+v", sent, got)
	}
}

func TestTheDrainCountsForDeliveryButNotForGoodput(t *testing.T) {
	flow := flowOf(1, traffic.Saturate, 0)
	network, _ := generate(2, 0, flow)
	sinks := receivers(1, flow)
	sinks.Receive(network.packets[0], window.End-1)
	sinks.Receive(network.packets[1], window.End)
	if got := sinks.Report()[0]; got.Delays.Count != 2 || got.Bytes != 100 {
		t.Errorf("got %+v", got)
	}
}

func TestDamagedRepeatedAndForeignPacketsAreNotDeliveries(t *testing.T) {
	flow := flowOf(1, traffic.Saturate, 0)
	network, _ := generate(1, 0, flow)
	packet, sinks := network.packets[0], receivers(1, flow)

	header, payload, _ := udp.Open(packet)
	changed := bytes.Clone(payload)
	changed[50]++
	sinks.Receive(udp.Build(header, changed), window.Start)
	sinks.Receive(packet, window.Start)
	sinks.Receive(packet, window.Start)
	if got := sinks.Report()[0]; sinks.Corrupt != 1 || got.Duplicates != 1 || got.Delays.Count != 1 {
		t.Errorf("%d corrupt, and %+v", sinks.Corrupt, got)
	}

	stranger := receivers(2, flow)
	if !stranger.Receive(packet, window.Start) || stranger.Corrupt != 1 {
		t.Error("a node took another's packet")
	}
	header.ToPort++
	if sinks.Receive(udp.Build(header, payload), window.Start) {
		t.Error("a real program's packet was taken for a flow's")
	}
}

func TestAFileIsWholeOnceEveryPartHasArrivedInAnyOrder(t *testing.T) {
	for _, size := range []int{0, 1, 84, 85, 1000} {
		flow := flowOf(1, traffic.File, 0)
		for i := range size {
			flow.Content = append(flow.Content, byte(i*7))
		}
		network, _ := generate(100, 0, flow)
		sinks := receivers(1, flow)
		for _, p := range slices.Backward(network.packets) {
			if sinks.Report()[0].Intact {
				t.Fatalf("%d bytes are whole too soon", size)
			}
			sinks.Receive(p, window.Start+5*ms)
		}
		if got := sinks.Report()[0]; !got.Intact || got.Took != 5*ms || got.SHA256 != fmt.Sprintf("%x", sha256.Sum256(flow.Content)) {
			t.Errorf("%d bytes: %+v", size, got)
		}
	}
}
