package sor

import (
	"math"
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/batch/batchtest"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

var join = hosttest.Join

func parse(t *testing.T, m *batchtest.Mesh, sent protocols.Transmission) data {
	t.Helper()
	const commonHeader = 8
	var d data
	if r := wire.NewReader(sent.Payload[commonHeader:], &m.Hosts[0].Net); !d.read(&r, 32, 36, &m.Hosts[0].Net) {
		t.Fatalf("cannot read %x", sent.Payload)
	}
	return d
}

func TestLoadAndReachOnTheWorkedExample(t *testing.T) {
	const s, a, b, d = 0, 1, 2, 3
	g := hosttest.Graph(4, join(s, a, 0.8), join(s, b, 0.4), join(s, d, 0.1), join(a, b, 0.7), join(a, d, 0.3), join(b, d, 0.9))
	p := planFor(g, routing.Flow{From: s, To: d}, nil, 8)
	for name, pair := range map[string][2]float64{
		"L of A": {p.parts[a].load, 0.4843}, "R of A": {p.parts[a].reach, 0.8},
		"L of B": {p.parts[b].load, 0.7040}, "R of B": {p.parts[b].reach, 0.4 + 0.4843*0.7},
		"L of D": {p.parts[d].load, 1}, "cost": {p.parts[s].cost, 2.5163},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-4 {
			t.Errorf("%s = %.4f, want %.4f", name, pair[0], pair[1])
		}
	}
	if only := planFor(g, routing.Flow{From: s, To: d}, nil, 1).parts[s].forwarders; len(only) != 1 || only[0].To != b {
		t.Errorf("with k = 1 the source names %v", only)
	}
}

func TestHeaderHas55BytesWithEightForwarders(t *testing.T) {
	var links []hosttest.Link
	for relay := protocols.NodeID(2); relay < 14; relay++ {
		links = append(links, join(0, relay, 0.5), join(relay, 1, 0.5))
	}
	m := batchtest.New(Definition.Defaults(), 14, links...)
	m.Send(0, 1, 32)
	const longest = 1363 + 28
	if sent, _ := m.Transmit(0); parse(t, m, sent).count != 8 || len(sent.Payload)-longest != 55 {
		t.Errorf("the header has %d bytes", len(sent.Payload)-longest)
	}
}

func TestForwarderStartsAtItsThresholdAndSuppressesTheSource(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 3, join(0, 1, 0.5), join(1, 2, 1))
	m.Send(0, 2, 32)
	for heard := range 16 {
		if _, ok := m.Transmit(1); ok {
			t.Fatalf("started after %d packets, before R = 16", heard)
		}
		m.Transmit(0)
	}
	sent, ok := m.Transmit(1)
	if !ok || parse(t, m, sent).ackMap != batch.Below(16) {
		t.Fatal("did not start, with the 16 PSNs in its ACKMap")
	}
	for i := range 40 {
		if sent, _ := m.Transmit(0); parse(t, m, sent).psn != 16+i%20 {
			t.Fatalf("the source's frame %d has PSN %d", i, parse(t, m, sent).psn)
		}
	}
	m.Transmit(1)
	if _, ok := m.Transmit(0); ok {
		t.Error("the source goes on after all 36 PSNs are acknowledged")
	}
}

func TestDestinationAnnouncesOnlyNewPSNs(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 2, hosttest.Chain(2)...)
	m.Send(0, 1, 32)
	m.Transmit(0)
	again, _ := m.Transmit(0)
	sent, _ := m.Transmit(1)
	if d := parse(t, m, sent); d.psn != noPSN || d.ackMap != batch.Below(2) || !sent.Control || len(sent.Payload) != 15 {
		t.Errorf("announced %+v in %d bytes", d, len(sent.Payload))
	}
	m.Nodes[1].Receive(0, again.Frame)
	if _, ok := m.Transmit(1); ok {
		t.Error("announced an old PSN")
	}
}

func TestTurnsToUnicastAfterFiveReuses(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 2, hosttest.Chain(2)...)
	m.Lose = func(protocols.Transmission, protocols.NodeID) bool { return true }
	m.Send(0, 1, 32)
	for range 7 * 36 {
		m.Transmit(0)
	}
	if first := slices.IndexFunc(m.Air, func(t protocols.Transmission) bool { return t.To == 1 }); first != 6*36 {
		t.Errorf("the first unicast is frame %d", first)
	}
}

func TestStopsOnAnOverheardAck(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 3, join(0, 1, 1), join(1, 2, 1), join(0, 2, 0.9))
	m.Send(0, 2, 32)
	for len(m.Hosts[2].Delivered) < 32 {
		m.Transmit(0)
	}
	if _, ok := m.Nodes[1].Pull(0); !ok {
		t.Fatal("the forwarder has not started")
	}
	if ack, _ := m.Transmit(2); !ack.BatchAck || ack.To != 0 {
		t.Fatalf("the destination sent %+v", ack)
	}
	m.Check(t, 2)
}

func FuzzFrame(f *testing.F) { batchtest.Fuzz(f, Definition.Defaults()) }
