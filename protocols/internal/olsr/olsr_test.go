package olsr

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
)

// mesh joins daemons by links that lose nothing and take no time.
type mesh struct {
	hosts   []*hosttest.Host
	daemons []*Daemon
	// hears holds, by radio and sender, the nodes that receive.
	hears [][][]protocols.NodeID
	sent  []protocols.Frame
}

func newMesh(nodes, radios int, config Config) *mesh {
	m := &mesh{}
	for range radios {
		m.hears = append(m.hears, make([][]protocols.NodeID, nodes))
	}
	for id := range protocols.NodeID(nodes) {
		host := hosttest.New(id, nodes)
		host.Net.Radios = radios
		m.hosts, m.daemons = append(m.hosts, host), append(m.daemons, NewDaemon(host, config))
	}
	return m
}

func (m *mesh) join(a, b protocols.NodeID, radio int) {
	if on := m.hears[radio]; a != b && !slices.Contains(on[a], b) {
		on[a], on[b] = append(on[a], b), append(on[b], a)
	}
}

func line(nodes, radios int) *mesh {
	m := newMesh(nodes, radios, DefaultConfig())
	for id := range protocols.NodeID(nodes - 1) {
		for radio := range radios {
			m.join(id, id+1, radio)
		}
	}
	return m
}

// randomMesh is connected: a random tree, and as many links again.
func randomMesh(seed uint64, radios int) *mesh {
	random := rand.New(rand.NewPCG(seed, 0))
	nodes := 5 + random.IntN(25)
	m := newMesh(nodes, radios, rfcConfig())
	for id := 1; id < nodes; id++ {
		m.join(protocols.NodeID(id), protocols.NodeID(random.IntN(id)), random.IntN(radios))
		m.join(protocols.NodeID(id), protocols.NodeID(random.IntN(nodes)), random.IntN(radios))
	}
	return m
}

func (m *mesh) run(length time.Duration) {
	const step = 50 * time.Millisecond
	for range length / step {
		for _, host := range m.hosts {
			host.Advance(step)
		}
		for id, d := range m.daemons {
			for radio := range protocols.Radio(len(m.hears)) {
				for t, ok := d.Pull(radio); ok; t, ok = d.Pull(radio) {
					t.Started()
					t.From = d.self
					m.sent = append(m.sent, t.Frame)
					for _, to := range m.hears[radio][id] {
						m.daemons[to].Receive(radio, t.Frame)
					}
				}
			}
		}
	}
}

// distances returns the true hop counts from a node.
func (m *mesh) distances(from protocols.NodeID) []int {
	hops := slices.Repeat([]int{-1}, len(m.daemons))
	hops[from] = 0
	for queue := []protocols.NodeID{from}; len(queue) > 0; queue = queue[1:] {
		for _, on := range m.hears {
			for _, next := range on[queue[0]] {
				if hops[next] < 0 {
					hops[next], queue = hops[queue[0]]+1, append(queue, next)
				}
			}
		}
	}
	return hops
}

func TestRelaysCoverAndRoutesAreShortest(t *testing.T) {
	for seed := range uint64(30) {
		m := randomMesh(seed, 1+int(seed%3))
		m.run(40 * time.Second)
		for _, d := range m.daemons {
			d.selectRelays()
			for i, hops := range m.distances(d.self) {
				to := protocols.NodeID(i)
				if hops == 0 {
					continue
				}
				onward := m.distances(to)
				route, ok := d.Route(to, nil)
				if !ok || route.Hops != hops || onward[route.Next] != hops-1 || !slices.Contains(m.hears[route.Radio][d.self], route.Next) {
					t.Fatalf("seed %d: route from %d to %d is %+v, but it is %d hops away", seed, d.self, to, route, hops)
				}
				covers := func(n *neighbour) bool { return n.relay && onward[n.id] == 1 }
				if hops == 2 && !slices.ContainsFunc(d.neighbours, covers) {
					t.Fatalf("seed %d: no MPR of %d reaches %d", seed, d.self, to)
				}
			}
		}
	}
}

func TestFloodReachesEveryNodeOnceAndSparesSomeRelaying(t *testing.T) {
	const private MessageType = 150
	nodes, relays := 0, 0
	for seed := range uint64(10) {
		m := randomMesh(seed, 1+int(seed%2))
		heard := make([]int, len(m.daemons))
		for i, d := range m.daemons {
			d.Handle(private, func(message Message) {
				if message.Origin == 0 && string(message.Body) == "news" {
					heard[i]++
				}
			})
		}
		m.run(30 * time.Second)
		m.daemons[0].Flood(private, time.Minute, []byte("news"))
		id := messageID{0, m.daemons[0].sequence}
		m.run(10 * time.Second)
		for i, d := range m.daemons[1:] {
			if heard[i+1] != 1 {
				t.Errorf("seed %d: node %d heard the message %d times", seed, i+1, heard[i+1])
			}
			nodes++
			if seen, ok := d.duplicates.Get(id, d.host.Now()); ok && seen.relayed {
				relays++
			}
		}
	}
	if relays > nodes*3/4 {
		t.Errorf("%d of %d nodes relayed", relays, nodes)
	}
}

func TestCoverageAddsRelays(t *testing.T) {
	for coverage, want := range map[int]int{1: 1, 2: 2, 5: 3} {
		config := DefaultConfig()
		config.Coverage = coverage
		m := newMesh(5, 1, config)
		for middle := range protocols.NodeID(3) {
			m.join(0, 1+middle, 0)
			m.join(4, 1+middle, 0)
		}
		m.run(10 * time.Second)
		relays := slices.DeleteFunc(m.daemons[0].neighbours, func(n *neighbour) bool { return !n.relay })
		if len(relays) != want {
			t.Errorf("coverage %d chose %d of 3 relays, want %d", coverage, len(relays), want)
		}
	}
}

func TestOneWayLinkCarriesNoRoute(t *testing.T) {
	m := line(3, 1)
	m.hears[0][0] = append(m.hears[0][0], 2)
	m.run(20 * time.Second)
	for _, pair := range [][2]protocols.NodeID{{0, 2}, {2, 0}} {
		if route, _ := m.daemons[pair[0]].Route(pair[1], nil); route != (Route{Next: 1, Hops: 2}) {
			t.Errorf("route for %v is %+v", pair, route)
		}
	}
	want := [][]string{{"n1", "0", "asymmetric", "false", "false"}, {"n2", "0", "symmetric", "true", "false"}}
	if got := m.daemons[2].Tables()[0].Rows; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("neighbours are %v, want %v", got, want)
	}
}

func TestSilentNodeIsForgotten(t *testing.T) {
	m := line(5, 1)
	m.run(30 * time.Second)
	if _, ok := m.daemons[0].Route(4, nil); !ok {
		t.Fatal("no route along the line")
	}
	m.hears[0][4] = nil
	m.run(15 * time.Second) // The neighbour's hold time, a TC interval, and relaying.
	if route, ok := m.daemons[0].Route(4, nil); ok {
		t.Errorf("route %+v outlived its last link", route)
	}
	if n := m.daemons[3].byID[4]; n != nil {
		t.Errorf("neighbour %+v was kept", n)
	}
}

func TestUnwillingNodeIsAvoided(t *testing.T) {
	m := line(5, 1)
	m.join(4, 0, 0)
	m.daemons[1].config.Willingness = willNever
	m.run(30 * time.Second)
	if route, _ := m.daemons[0].Route(2, nil); route != (Route{Next: 4, Hops: 3}) {
		t.Errorf("route is %+v, want the long way round", route)
	}
}

func TestOlderTopologyIsIgnored(t *testing.T) {
	d := NewDaemon(hosttest.New(0, 4), DefaultConfig())
	for _, tc := range []topologyControl{{0xFFFF, []protocols.NodeID{0}}, {1, []protocols.NodeID{2}}, {0, []protocols.NodeID{3}}} {
		d.receiveTC(Message{Origin: 1, Validity: time.Second, Body: tc.marshal()})
	}
	if got := d.remotes[1].advertised; len(got) != 1 || got[0].key != 2 {
		t.Errorf("advertised %v, want node 2 alone", got)
	}
}

func TestOlderTopologyAfterASilenceIsARestart(t *testing.T) {
	host, config := hosttest.New(0, 4), DefaultConfig()
	d := NewDaemon(host, config)
	// Each TC comes one interval after the last, and all but the first are from after the restart.
	for i, want := range []protocols.NodeID{2, 2, 2, 3} {
		tc := topologyControl{100, []protocols.NodeID{3}}
		if i == 0 {
			tc = topologyControl{900, []protocols.NodeID{2}}
		}
		d.receiveTC(Message{Origin: 1, Validity: config.FloodValidity(config.TC), Body: tc.marshal()})
		if got := d.remotes[1].advertised; len(got) != 1 || got[0].key != want {
			t.Errorf("at %v, advertised %v, want node %d alone", host.Now(), got, want)
		}
		host.Advance(config.TC)
	}
}

func TestRouteOutlivesFloodsThatDieOut(t *testing.T) {
	for config, want := range map[Config]Route{rfcConfig(): {}, DefaultConfig(): {Next: 1, Hops: 4}} {
		m := newMesh(5, 1, config)
		for id := range protocols.NodeID(4) {
			m.join(id, id+1, 0)
		}
		m.run(30 * time.Second)
		m.daemons[0].Handle(typeTC, func(Message) {})
		m.run(time.Minute)
		if route, _ := m.daemons[0].Route(4, nil); route != want {
			t.Errorf("with topology_hold %d, a minute without TCs leaves the route %+v, want %+v", config.TopologyHold, route, want)
		}
	}
}

func TestTimeEncoding(t *testing.T) {
	for d, want := range map[time.Duration]uint8{2 * time.Second: 0x05, 6 * time.Second: 0x86, 15 * time.Second: 0xE7} {
		if got := encodeTime(d); got != want || decodeTime(got) != d {
			t.Errorf("%v is %#x, and back %v; want %#x", d, got, decodeTime(got), want)
		}
	}
	if got := decodeTime(encodeTime(2001 * time.Millisecond)); got != 2125*time.Millisecond {
		t.Errorf("2001ms became %v, want it rounded up to 2.125s", got)
	}
}
