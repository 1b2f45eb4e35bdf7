package domr

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/multiradio/meshtest"
)

const gap = 20 * time.Millisecond

func with(redundancy float64, forwarders int) *settings {
	s := Definition.Defaults().(*settings)
	s.Redundancy, s.Forwarders = redundancy, forwarders
	return s
}

func TestShares(t *testing.T) {
	for _, c := range []struct {
		name       string
		scores     []float64
		redundancy float64
		forwarders int
		capped     bool
		want       []share
	}{
		{"Figure 2", []float64{2, 2, 3}, 2, 3, true, []share{1000, 600, 400}},
		{"Figure 2, uncapped", []float64{2, 2, 3}, 2, 3, false, []share{1000, 600, 400}},
		{"cut to N_f", []float64{2, 2, 3, 4}, 2, 3, true, []share{1000, 600, 400}},
		{"N_p = N_f, capped", []float64{1, 2, 6}, 3, 3, true, []share{1000, 1000, 1000}},
		{"N_p = N_f, repeating", []float64{1, 2, 6}, 3, 3, false, []share{1800, 900, 300}},
		{"another's excess is passed on", []float64{9, 1, 4, 4}, 3, 4, true, []share{1000, 1000, 500, 500}},
		{"too few candidates", []float64{1}, 2, 3, true, []share{1000}},
		{"no redundancy", []float64{1, 1, 1}, 1, 3, true, []share{1000}},
		{"scores of zero", []float64{0, 0, 0}, 2, 3, true, []share{1000, 500, 500}},
	} {
		var candidates []candidate
		for i, score := range c.scores {
			candidates = append(candidates, candidate{protocols.NodeID(i), score})
		}
		var got []share
		for _, f := range list(candidates, spread{shareOf(c.redundancy), c.forwarders}, c.capped) {
			got = append(got, f.share)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

// fan joins node 0 to the last one through relays, of which each is poorer than the one before.
func fan(relays int) []hosttest.Link {
	var in, out []hosttest.Link
	for relay := protocols.NodeID(1); int(relay) <= relays; relay++ {
		in = append(in, hosttest.Link{A: 0, B: relay, Delivery: 1})
		out = append(out, hosttest.Link{A: relay, B: protocols.NodeID(relays + 1), Delivery: 1 - 0.04*float64(relay)})
	}
	return append(in, out...)
}

// The relays' paths are made so that their scores beside the primary path stand 2 : 3, as in Figure 2.
func TestFigure2OnTheAir(t *testing.T) {
	const s, a, b, c, d = 0, 1, 2, 3, 4
	chosen := with(2, 3)
	chosen.Beta = 1
	// Every hop disturbs the one relay outside the set, so a score is the two paths' ETX: 3 + 5 and 3 + 9.
	etx := func(x float64) float64 { return 1 / math.Sqrt(x) }
	m := meshtest.New(chosen, 5, []hosttest.Link{
		{A: s, B: a, Delivery: etx(2)}, {A: s, B: b, Delivery: etx(3)}, {A: s, B: c, Delivery: etx(7)},
		{A: a, B: d, Delivery: etx(1)}, {A: b, B: d, Delivery: etx(2)}, {A: c, B: d, Delivery: etx(2)},
	})
	frame := m.Carry(s, d, gap)[0]
	h, _, _ := parse(frame, &m.Hosts[s].Net)
	if want := []forwarder{{a, 1000}, {b, 600}, {c, 400}}; frame.To != a || !slices.Equal(h.listed, want) {
		t.Errorf("sent to %d with %v, want %d with %v", frame.To, h.listed, a, want)
	}
}

func TestRedundancyNeighboursForwardOnAverage(t *testing.T) {
	const packets, relays = 2000, 5
	for _, c := range []struct {
		redundancy float64
		forwarders int
		excess     string
	}{{1, 3, "cap"}, {1.5, 2, "cap"}, {2, 3, "cap"}, {3, 5, "cap"}, {3, 3, "cap"}, {3, 3, "repeat"}, {3, 2, "repeat"}} {
		chosen := with(c.redundancy, c.forwarders)
		chosen.Excess = c.excess
		m := meshtest.New(chosen, relays+2, fan(relays))
		// The next hop needs three attempts, which must not give the others three chances.
		attempts := 0
		m.Hears = func(frame protocols.Frame, node protocols.NodeID) bool {
			if frame.From != 0 || node != frame.To {
				return true
			}
			attempts++
			return attempts%3 == 0
		}
		for range packets {
			m.Carry(0, relays+1, gap)
		}
		got := float64(len(m.Sent))/packets - 1
		t.Logf("%+v: %.3f", c, got)
		if math.Abs(got-c.redundancy) > 0.06 || len(m.Hosts[relays+1].Delivered) != packets {
			t.Errorf("%+v: %.3f forwarded each packet, and %d were delivered", c, got, len(m.Hosts[relays+1].Delivered))
		}
	}
}

func TestSpreadChangesDownstream(t *testing.T) {
	for _, c := range []struct {
		primaryStep, opportunisticStep int
		primary, opportunistic         spread
	}{{0, 1, spread{3000, 3}, spread{2000, 2}}, {1, 7, spread{2000, 2}, spread{1000, 1}}} {
		chosen := with(3, 3)
		chosen.PrimaryStep, chosen.OpportunisticStep = c.primaryStep, c.opportunisticStep
		m := meshtest.New(chosen, 5, fan(3))
		frames := m.Carry(0, 4, gap)
		first, _, _ := parse(frames[1], &m.Hosts[0].Net)
		second, _, _ := parse(frames[2], &m.Hosts[0].Net)
		if !first.primary || first.spread != c.primary || second.primary || second.spread != c.opportunistic {
			t.Errorf("%+v: got %+v and %+v", c, first, second)
		}
	}
}

func TestPrimaryForwarderBypassesABadLink(t *testing.T) {
	m := meshtest.New(with(1, 1), 4, fan(2))
	nextHop := func(after time.Duration) protocols.NodeID {
		for range after / gap {
			m.Carry(0, 3, gap)
		}
		return m.Carry(0, 3, gap)[0].To
	}
	before := nextHop(4 * time.Second)
	m.Hears = meshtest.Cut(0, 1)
	during := nextHop(500 * time.Millisecond)
	m.Hears = nil
	if overheard := m.Carry(0, 3, gap); len(overheard) != 3 {
		t.Errorf("the next hop and the collaborator should both forward, but %d frames were sent", len(overheard))
	}
	if after := nextHop(2 * time.Second); before != 1 || during != 2 || after != 1 {
		t.Errorf("next hops %d, %d, %d, want 1, 2, 1", before, during, after)
	}
}

func TestRanksAgainOnlyPastTheThreshold(t *testing.T) {
	m := meshtest.New(with(2, 3), 5, fan(3))
	for _, c := range []struct {
		delivery float64
		searches protocols.Counter
	}{{1, 1}, {0.97, 1}, {0.93, 1}, {0.9, 2}, {0.88, 2}} {
		links := fan(3)
		links[1].Delivery = c.delivery
		m.Hosts[0].Graph = hosttest.Graph(5, links...)
		m.Carry(0, 4, 3*time.Second)
		if got := *m.Hosts[0].Counter("route_searches"); got != c.searches {
			t.Errorf("delivery %v: %d searches so far, want %d", c.delivery, got, c.searches)
		}
	}
}

func TestFlowStateExpires(t *testing.T) {
	m := meshtest.New(with(1, 1), 4, fan(2))
	relay, timeout := m.Nodes[1].(*router), with(1, 1).FlowTimeout
	m.Carry(0, 3, time.Second)
	m.Carry(3, 0, timeout-time.Second-1)
	for i, wait := range []time.Duration{0, 1, time.Second} {
		if m.Advance(wait); len(relay.flows) != 2-i {
			t.Errorf("at %v there are %d flows, want %d", m.Hosts[1].Now(), len(relay.flows), 2-i)
		}
	}
}

func TestNoNodeForwardsAPacketTwiceUnderHeavyLoss(t *testing.T) {
	const side = 6
	chosen := with(8, 8)
	chosen.OpportunisticStep, chosen.RetryThreshold = 0, 0 // so that steady loss causes diversions too
	m, random := meshtest.New(chosen, side*side, meshtest.Grid(side, 0.7)), rand.New(rand.NewPCG(1, 1))
	m.Hears = func(protocols.Frame, protocols.NodeID) bool { return random.IntN(4) == 0 }
	// Each node has a view of its own, so that routes disagree and could make loops.
	for _, host := range m.Hosts {
		links := meshtest.Grid(side, 0)
		for i := range links {
			links[i].Delivery = 0.2 + 0.8*random.Float64()
		}
		host.Graph = hosttest.Graph(side*side, links...)
	}
	for range 300 {
		sent := map[protocols.NodeID]bool{}
		for _, frame := range m.Carry(0, side*side-1, gap) {
			if sent[frame.From] {
				t.Fatalf("node %d sent a packet again", frame.From)
			}
			sent[frame.From] = true
		}
	}
	if m.Total("duplicates") < 100 || m.Total("diverted") == 0 {
		t.Errorf("only %d duplicates and %d diversions were put to the test", m.Total("duplicates"), m.Total("diverted"))
	}
}

func TestValidate(t *testing.T) {
	swapped := with(2, 3)
	swapped.Short, swapped.Long = swapped.Long, swapped.Short
	if with(2, 3).Validate() != nil || with(3, 2).Validate() == nil || swapped.Validate() == nil {
		t.Error("want only the defaults accepted")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(meshtest.New(with(2, 3), 5, fan(3)).Carry(0, 4, gap)[0].Payload)
	network := &hosttest.New(0, 5).Net
	f.Fuzz(func(t *testing.T, payload []byte) {
		frame := protocols.Frame{To: 1, Type: protocols.EtherMesh, Payload: payload}
		h, packet, ok := parse(frame, network)
		if !ok {
			return
		}
		if again, _, ok := parse(h.frame(1, packet), network); !ok || !reflect.DeepEqual(again, h) {
			t.Errorf("%+v came back as %+v", h, again)
		}
		m := meshtest.New(with(2, 3), 5, fan(3))
		m.Nodes[1].Receive(0, frame)
		m.Carry(0, 4, gap)
	})
}
