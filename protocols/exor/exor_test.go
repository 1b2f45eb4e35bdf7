package exor

import (
	"reflect"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch/batchtest"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

const source, relay, destination = 0, 1, 2

// triangle sends a batch of 20, of which the destination hears the source's last few directly.
func triangle(direct int) *batchtest.Mesh {
	join := hosttest.Join
	m := batchtest.New(Definition.Defaults(), 3, join(source, relay, 1), join(relay, destination, 1), join(source, destination, 0.3))
	m.Lose = func(t protocols.Transmission, at protocols.NodeID) bool {
		return t.From == source && at == destination && (len(m.Air) <= 20-direct || t.To == relay)
	}
	for _, host := range m.Hosts {
		// At this rate even the shortest frames take the mesh's millisecond.
		host.Net.Rate = 800 * protocols.Kbps
	}
	m.Send(source, destination, 20)
	return m
}

type turn struct {
	from              protocols.NodeID
	control, isRouted bool
	frames            int
}

func turns(air []protocols.Transmission) []turn {
	var all []turn
	for _, t := range air {
		next := turn{t.From, t.Control, t.To != protocols.Broadcast, 0}
		if last := len(all) - 1; last >= 0 {
			if next.frames = all[last].frames; next == all[last] {
				all[last].frames++
				continue
			}
		}
		next.frames = 1
		all = append(all, next)
	}
	return all
}

func TestNodesTakeTurnsAndSendOnlyWhatNoHigherPriorityHas(t *testing.T) {
	m := triangle(6)
	m.Run(time.Second)
	want := []turn{
		{source, false, false, 20}, {destination, true, false, 10}, {relay, false, false, 14},
		{destination, true, true, 1}, {relay, true, true, 1},
	}
	if got := turns(m.Air); !reflect.DeepEqual(got, want) {
		t.Errorf("turns are %v, want %v", got, want)
	}
	m.Check(t, destination)
}

func TestLastTenthGoesByOrdinaryRouting(t *testing.T) {
	m := triangle(19)
	m.Run(time.Second)
	want := []turn{
		{source, false, false, 20}, {destination, true, true, 1}, {source, false, true, 1}, {relay, true, true, 1},
		{relay, false, true, 1}, {destination, true, true, 1}, {relay, true, true, 1},
	}
	if got := turns(m.Air); !reflect.DeepEqual(got, want) {
		t.Errorf("turns are %v, want %v", got, want)
	}
	m.Check(t, destination)
}

func TestDestinationAsksAgainForALostTail(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 3, hosttest.Join(source, relay, 0.2), hosttest.Join(relay, destination, 0.2))
	m.Lose = func(t protocols.Transmission, _ protocols.NodeID) bool {
		return len(m.Air) == 1 || t.To != protocols.Broadcast && !t.Control
	}
	m.Send(source, destination, 20)
	m.Run(150 * time.Millisecond)
	m.Lose = nil
	if m.Run(time.Second); m.Count(source, "routed_packets") != 2 || m.Count(source, "stalls") != 0 {
		t.Errorf("routed %d packets, with %d stalls", m.Count(source, "routed_packets"), m.Count(source, "stalls"))
	}
	m.Check(t, destination)
}

func TestAllowsFivePacketTimesForEachUnheardNode(t *testing.T) {
	host, fired := hosttest.New(0, 1), false
	s := schedule{timer: host.NewTimer(func() { fired = true }), gap: 5, self: 2, places: 5, packetTime: time.Millisecond}
	// Places 4, 0 and 1 come between.
	s.after(3, 7*time.Millisecond)
	if host.Advance(22*time.Millisecond - 1); fired {
		t.Error("the turn came early")
	}
	if host.Advance(1); !fired {
		t.Error("the turn came late")
	}
}

func TestBatchMapSurvivesBothWidths(t *testing.T) {
	network := &hosttest.New(0, 40).Net
	for places, wantLen := range map[int]int{2: 4 + 2, nibbleList: 4 + 14 + 2, nibbleList + 1: 4 + 15 + 3} {
		sent := data{round: 3, number: noPacket, left: 9, holders: []place{place(places - 1), 0, 1}, packet: []byte{}}
		for node := range protocols.NodeID(places) {
			sent.list = append(sent.list, node)
		}
		var w wire.Writer
		sent.write(&w, network)
		var got data
		r := wire.NewReader(w, network)
		if !got.read(&r, routing.Flow{From: sent.list[places-1]}, 3, network) || !reflect.DeepEqual(got, sent) {
			t.Errorf("read %+v, want %+v", got, sent)
		}
		if len(w) != wantLen || sent.len(network) != wantLen {
			t.Errorf("%d places take %d bytes, want %d", places, len(w), wantLen)
		}
	}
}

func FuzzFrame(f *testing.F) { batchtest.Fuzz(f, Definition.Defaults()) }
