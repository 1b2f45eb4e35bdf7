package cancar

import (
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/wire"
)

func start(id protocols.NodeID) (*hosttest.Host, *node) {
	host := hosttest.New(id, 24)
	host.Graph = graphOf(referencePaths...)
	return host, defaults().New(host).(*node)
}

func TestMeanQueueIsWeightedByTime(t *testing.T) {
	host := hosttest.New(0, 1)
	m := newMeter(host)
	m.Resized(10)
	host.Advance(time.Second)
	m.Resized(2)
	host.Advance(3 * time.Second)
	first := m.take().meanQueue
	host.Advance(time.Second)
	if second := m.take().meanQueue; first != 4 || second != 2 {
		t.Errorf("mean queues are %v and %v, want 4 and 2", first, second)
	}
}

func TestAdvertisedQueueIsPreciseNearTheThreshold(t *testing.T) {
	host, n := start(1)
	n.advertise(1.1)
	host.Advance(time.Second)
	if got := n.meanQueues()[1]; math.Abs(got-1.1) > 0.05 {
		t.Errorf("1.1 was advertised as %v", got)
	}
}

// Whatever a label names, and so whatever each relay believes, a packet reaches its destination.
func TestNoLabelMakesALoop(t *testing.T) {
	var nodes []*node
	for id := range protocols.NodeID(24) {
		_, n := start(id)
		nodes = append(nodes, n)
	}
	for first := range cope.Label(26) {
		path, label := []protocols.NodeID{left.From}, first
		for at := left.From; at != left.To; path = append(path, at) {
			var ok bool
			if at, label, ok = nodes[at].Route(left, label); !ok || slices.Contains(path, at) {
				t.Fatalf("label %d: lost after %v", first, path)
			}
		}
		if first == avoiding(1) && !slices.Equal(path, referencePaths[3]) {
			t.Errorf("the path around node 1 is %v", path)
		}
	}
}

func TestSourceObeysReports(t *testing.T) {
	host, n := start(left.From)
	host.Net.Queue = 1000
	interval := func() {
		for serial := range 10 {
			n.Send(hosttest.Packet(left.From, left.To.Address(), serial, 10))
		}
		host.Advance(n.settings.Interval)
	}
	tell := func(loaded protocols.NodeID, room uint32) {
		w := (&report{kind: kindMove, loaded: loaded, flow: left, room: room}).encode()
		n.Receive(0, w.To(left.From))
	}
	expect := func(when string, label cope.Label, answers int) {
		t.Helper()
		if got := n.Label(left); got != label || len(n.outgoing) != answers {
			t.Errorf("%s: label %d and %d answers, want %d and %d", when, got, len(n.outgoing), label, answers)
		}
		n.outgoing = nil
	}
	interval()
	tell(1, 9)
	expect("with too little room", avoiding(1), 0)
	tell(22, 0)
	expect("told by a second node", avoiding(1), 1)
	tell(1, 10)
	expect("with room", 0, 1)
	tell(1, 0)
	for range leaseIntervals {
		interval()
	}
	expect("after two lost reports", avoiding(1), 0)
	interval()
	interval()
	expect("with no more reports", 0, 0)
}

func TestLoadedNodeOffersRoomOnlyBelowItsOldLoad(t *testing.T) {
	host, n := start(1)
	n.moved, n.movedAtLoad = []move{{flow: left}, {flow: right}}, 400
	for _, c := range []struct {
		arrived int
		loaded  bool
		room    uint32
	}{{200, false, 50}, {350, false, 0}, {20, true, 0}} {
		n.last.arrived, n.outgoing = c.arrived, nil
		if n.sendReports(c.loaded); len(n.outgoing) != 2 || n.outgoing[0].room != c.room {
			t.Errorf("%+v: %d reports, the first %+v", c, len(n.outgoing), n.outgoing[0])
		}
	}
	if host.Advance(n.settings.MaxAway + n.settings.Interval); len(n.moved) != 0 {
		t.Error("flows stay away for ever")
	}
}

func FuzzReport(f *testing.F) {
	for _, kind := range []wire.Kind{kindMove, kindReturn} {
		f.Add([]byte((&report{kind: kind, hopsLeft: 3, loaded: 1, flow: left}).encode()))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		host, n := start(left.From)
		n.Receive(0, protocols.Frame{From: 2, To: left.From, Type: protocols.EtherMesh, Payload: payload})
		if host.Transmit(n, 0); len(n.outgoing) != 0 {
			t.Error("a report is stuck")
		}
	})
}
