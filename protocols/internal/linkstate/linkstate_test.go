package linkstate

import (
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

func (m *mesh) routes(from, to protocols.NodeID) bool {
	return routing.Towards(m.services[from].Graph(), routing.Query{To: to}).Reaches(from)
}

func TestLossyLineHasRoutesAfterTheDefaultWarmUp(t *testing.T) {
	const seeds = 40
	ready := 0
	for seed := range uint64(seeds) {
		m := newMesh(seed, 20, 1, line(0.5)).start()
		if m.run(10 * time.Second); m.routes(0, 19) && m.routes(19, 0) {
			ready++
		}
	}
	if ready < seeds*8/10 {
		t.Errorf("%d of %d lines had routes from end to end", ready, seeds)
	}
}

func TestLossyLineKeepsItsRoutesAndMeasuresItsLinks(t *testing.T) {
	m := newMesh(1, 20, 1, line(0.5)).start()
	m.run(20 * time.Second)
	sum, count := 0.0, 0
	for range 200 {
		if m.run(time.Second); !m.routes(0, 19) {
			t.Fatalf("no route at %v", m.hosts[0].Now())
		}
		for _, links := range m.services[0].Graph().Links {
			for _, link := range links {
				sum, count = sum+link.Delivery, count+1
			}
		}
	}
	if mean := sum / float64(count); math.Abs(mean-0.5) > 0.03 {
		t.Errorf("mean delivery is %.3f, want 0.5", mean)
	}
}

func TestViewIsExactAndStaysPutOnPerfectLinks(t *testing.T) {
	m := newMesh(1, 150, 1, line(1)).start()
	m.run(30 * time.Second)
	g := m.services[0].Graph()
	if !slices.EqualFunc(g.Links, m.truth().Links, func(a, b []protocols.Link) bool {
		return slices.EqualFunc(a, b, func(x, y protocols.Link) bool { y.Rate = x.Rate; return x == y })
	}) {
		t.Errorf("the view is %v", g.Links)
	}
	if m.run(70 * time.Second); m.services[0].Graph() != g {
		t.Error("the view was rebuilt, though no link changed")
	}
}

func TestDenseMeshCostsLittleMoreThanItsProbes(t *testing.T) {
	const nodes, seconds = 100, 20
	m := newMesh(1, nodes, 1, func(from, to int, _ protocols.Radio) float64 { return 0.3 + float64((from*to+from+to)%70)/100 }).start()
	m.run(15 * time.Second)
	m.frames, m.bytes = 0, 0
	m.run(seconds * time.Second)
	// Rebroadcasting every advertisement once would cost each node over 2000 bytes a second.
	if frames, bytes := m.frames/seconds, m.bytes/nodes/seconds; frames > nodes*3/2 || bytes > 400 {
		t.Errorf("%d frames a second, and %d bytes a second from each node", frames, bytes)
	}
	if links := m.services[0].Graph().Links[nodes-1]; len(links) < nodes-2 {
		t.Errorf("only %d of a node's links are known", len(links))
	}
}

func TestDeadNodeIsForgottenAndRestartedOneRejoins(t *testing.T) {
	m := newMesh(1, 5, 1, line(0.9)).start()
	m.run(time.Minute)
	m.stop(4)
	if m.run(35 * time.Second); m.routes(0, 4) {
		t.Error("a route leads to the dead node")
	}
	if m.run(30 * time.Second); m.services[0].db.latest[4] != nil {
		t.Error("the dead node's advertisement is still held")
	}
	m.stop(2)
	m.services[2], m.services[4] = New(m.hosts[2]), New(m.hosts[4])
	if m.run(5 * time.Second); !m.routes(0, 4) || !m.routes(4, 0) || !m.routes(2, 0) {
		t.Error("the restarted nodes have not rejoined")
	}
}

func TestNodesAgreeOnATimeAndKeepTheirRoutesWhenItLeaps(t *testing.T) {
	m := newMesh(1, 6, 1, line(0.9))
	for id, host := range m.hosts {
		host.Advance(time.Duration(id*7%6) * (3*time.Hour + 377*time.Millisecond))
	}
	agree := func() {
		t.Helper()
		for id, s := range m.services {
			if apart := int32(s.time.now() - m.services[0].time.now()); apart < -1 || apart > 1 || !m.routes(protocols.NodeID(id), 0) {
				t.Fatalf("node %d is %d stamps from the first, or has no route to it", id, apart)
			}
		}
	}
	m.start().run(10 * time.Second)
	agree()
	// The last node comes back far ahead each time, until the 32 bits of time have wrapped.
	for life := range 4 {
		m.stop(5)
		m.hosts[5].Advance(12 * 365 * 24 * time.Hour)
		m.services[5] = New(m.hosts[5])
		for range 70 {
			if m.run(time.Second); !m.routes(0, 4) || !m.routes(4, 0) {
				t.Fatalf("the other nodes lost their routes, in life %d", life)
			}
		}
		agree()
	}
	if now := m.services[0].time.now(); now <= math.MaxUint32 {
		t.Errorf("the time has come to %d only", now)
	}
}

func TestAdvertisementsCrossRadios(t *testing.T) {
	m := newMesh(1, 4, 2, func(from, to int, radio protocols.Radio) float64 {
		return line(1)(from, to, 0) * float64((min(from, to)+int(radio))%2)
	}).start()
	m.run(10 * time.Second)
	if _, ok := m.services[0].Graph().Link(2, 3, 1); !ok || m.routes(0, 3) {
		t.Errorf("the view is %v", m.services[0].Graph().Links)
	}
}

func TestOracleIsSilentUntilSomethingIsAttached(t *testing.T) {
	m := newMesh(1, 8, 1, line(0.7)).withOracle().start()
	if m.run(10 * time.Second); m.frames != 0 {
		t.Errorf("%d frames were sent", m.frames)
	}
	for _, s := range m.services {
		s.Attach(nil)
	}
	m.run(10 * time.Second)
	m.services[0].Attach([]byte("queue"))
	if m.run(3 * time.Second); string(m.services[7].Attachment(0)) != "queue" || m.services[7].Graph() != m.hosts[7].Graph {
		t.Errorf("the far end has %q, or not the oracle's graph", m.services[7].Attachment(0))
	}
}

func TestAnnotationsReachOtherNodes(t *testing.T) {
	annotated := Annotated(func(link *protocols.Link) {
		link.Rate, link.Load, link.Attempts = 2*protocols.Mbps, 0.2, float64(link.To)+0.5
	})
	for _, m := range []*mesh{newMesh(1, 4, 1, line(1)), newMesh(1, 4, 1, line(1)).withOracle()} {
		m.start(annotated).run(10 * time.Second)
		want := protocols.Link{To: 3, Delivery: 1, Reverse: 1, Rate: 2 * protocols.Mbps, Load: 0.2, Attempts: 3.5}
		if got, _ := m.services[0].Graph().Link(2, 3, 0); got != want {
			t.Errorf("the link is %+v, want %+v", got, want)
		}
	}
}

func TestCallerMayFlood(t *testing.T) {
	m, flooding := newMesh(1, 4, 1, line(1)), false
	for id, host := range m.hosts {
		m.services[id] = New(host, FloodedBy(func(advertisement []byte) {
			if flooding {
				m.services[0].Learn(host.Node, advertisement)
			}
		}))
	}
	if m.run(10 * time.Second); m.routes(0, 3) {
		t.Error("the service flooded by itself")
	}
	flooding = true
	if m.run(10 * time.Second); !m.routes(0, 3) {
		t.Error("the caller's flood gave no route")
	}
}

func FuzzReceive(f *testing.F) {
	a := advert{origin: 1, body: []byte{1, 7, 1, 1, 1, 250, 0, 1, 2}}
	w := wire.Begin(kindBulletin, 0)
	(&bulletin{ages: []byte{0, notHeld}, adverts: []advert{a}}).write(&w)
	f.Add([]byte(w))
	f.Add(append([]byte{byte(wire.LinkState), 0, 0, 0, 9, 0, 0, byte(len(w) - 1)}, w[1:]...))
	f.Fuzz(func(t *testing.T, payload []byte) {
		m := newMesh(1, 3, 1, line(1)).start()
		m.services[0].Receive(0, protocols.Frame{From: 1, Type: protocols.EtherMesh, Payload: payload})
		m.services[0].Learn(2, payload)
		m.run(time.Second)
		for from, links := range m.services[0].Graph().Links {
			for _, link := range links {
				if link.Delivery <= 0 || link.Delivery > 1 || int(link.To) == from {
					t.Errorf("node %d has the link %+v", from, link)
				}
			}
		}
	})
}
