package wimop

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/multiradio/meshtest"
	"meshemu/protocols/internal/sourceroute"
)

const (
	s, a, b, c, d = 0, 1, 2, 3, 4
	gap           = 20 * time.Millisecond
)

func withPaths(paths int) *settings {
	chosen := Definition.Defaults().(*settings)
	chosen.Paths = paths
	return chosen
}

// detour's best path is s - a - b - d, and c is a way from a to b or d.
func detour() *meshtest.Mesh {
	m := meshtest.New(withPaths(1), 5, []hosttest.Link{
		{A: s, B: a, Delivery: 1}, {A: a, B: b, Delivery: 1}, {A: a, B: c, Delivery: 0.9},
		{A: b, B: c, Delivery: 0.5}, {A: b, B: d, Delivery: 1}, {A: c, B: d, Delivery: 0.9},
	})
	for range 200 {
		m.Carry(s, d, gap)
	}
	return m
}

func receivers(frames []protocols.Frame) []protocols.NodeID {
	var nodes []protocols.NodeID
	for _, frame := range frames {
		nodes = append(nodes, frame.To)
	}
	return nodes
}

// until sends packets until one is sent to just those nodes, and returns how long that took.
func until(t *testing.T, m *meshtest.Mesh, want ...protocols.NodeID) time.Duration {
	t.Helper()
	for waited := time.Duration(0); waited < 10*time.Second; waited += gap {
		if slices.Equal(receivers(m.Carry(s, d, gap)), want) {
			return waited
		}
	}
	t.Fatalf("no packet went to %v", want)
	return 0
}

func TestTakesACollaboratorWithinTheShortAverageAndReturns(t *testing.T) {
	for _, outage := range []time.Duration{time.Second, time.Minute} {
		m, short := detour(), withPaths(1).Short
		if until(t, m, a, b, d) != 0 || m.Total("diverted") != 0 {
			t.Fatal("a sound path was not followed")
		}
		m.Hears = meshtest.Cut(a, b)
		left := until(t, m, a, c, d)
		for range outage / gap {
			if until(t, m, a, c, d) != 0 {
				t.Fatal("a packet went back to the dead link")
			}
		}
		m.Hears = nil
		returned := until(t, m, a, b, d)
		t.Logf("outage of %v: left after %v, returned after %v", outage, left, returned)
		if left > short || returned > 2*short {
			t.Errorf("want at most %v and %v", short, 2*short)
		}
	}
}

// degraded returns a mesh in which a has just begun to use c, though b hears again.
func degraded(t *testing.T) *meshtest.Mesh {
	m := detour()
	m.Hears = meshtest.Cut(a, b)
	until(t, m, a, c, d)
	m.Hears, m.Sent = nil, nil
	return m
}

func TestOriginalNextHopForwardsWhatItOverhears(t *testing.T) {
	m := degraded(t)
	delivered := len(m.Hosts[d].Delivered)
	if got := receivers(m.Carry(s, d, gap)); !slices.Equal(got, []protocols.NodeID{a, c, d, d}) || m.Total("captured") != 1 {
		t.Errorf("frames went to %v, with %d captured", got, m.Total("captured"))
	}
	if got := len(m.Hosts[d].Delivered) - delivered; got != 1 {
		t.Errorf("delivered %d times", got)
	}
}

func TestForwardsACopyOnce(t *testing.T) {
	m := detour()
	m.Nodes[a].Receive(0, m.Carry(s, d, gap)[0])
	if m.Step(a) || m.Total("duplicates") != 1 {
		t.Error("a forwarded a copy again")
	}
}

func TestDropsACopyThatTheNextHopHasForwarded(t *testing.T) {
	for _, waiting := range []bool{true, false} {
		frames, m := detour().Carry(s, d, gap), detour()
		fromSource, fromNextHop := frames[0], frames[2]
		if waiting {
			m.Nodes[a].Receive(0, fromSource)
		}
		m.Nodes[a].Receive(0, fromNextHop)
		m.Nodes[a].Receive(0, fromSource)
		if m.Step(a) || m.Total("overtaken") != 1 || waiting && m.Hosts[a].Revisions != 1 {
			t.Errorf("already waiting: %v; a kept the copy", waiting)
		}
	}
}

func TestCollaboratorKeepsAwayFromTheOtherPath(t *testing.T) {
	// The collaborator, 2, reaches 6 through 3 or a little more dearly through 4. 3 is beside 5.
	links := []hosttest.Link{
		{A: 0, B: 1, Delivery: 1}, {A: 0, B: 2, Delivery: 1}, {A: 0, B: 5, Delivery: 1}, {A: 1, B: 6, Delivery: 1},
		{A: 2, B: 3, Delivery: 1}, {A: 2, B: 4, Delivery: 0.95}, {A: 3, B: 5, Delivery: 1}, {A: 3, B: 6, Delivery: 1},
		{A: 4, B: 6, Delivery: 1}, {A: 5, B: 6, Delivery: 1},
	}
	chosen := withPaths(2)
	chosen.InterferenceHops, chosen.Beta = 1, 0
	for want, keepOthers := range map[protocols.NodeID]bool{3: false, 4: true} {
		m := meshtest.New(chosen, 7, links)
		m.Offer(0, 6)
		m.Step(0)
		h, packet, _ := sourceroute.Parse(m.Sent[0], &m.Hosts[0].Net)
		if h.ToCollaborator = true; !keepOthers {
			h.Others = nil
		}
		frame := h.Frame(2, packet)
		m.Nodes[2].Receive(0, frame)
		if !m.Step(2) || m.Sent[1].To != want {
			t.Errorf("knowing the other path: %v; frames went to %v, want %d last", keepOthers, receivers(m.Sent), want)
		}
	}
}

func TestNoCopyIsSentTwiceByOneNodeUnderHeavyLoss(t *testing.T) {
	const side, paths = 5, 3
	chosen := withPaths(paths)
	chosen.Capture = "any" // which gives a node the most chances to repeat itself
	m, random := meshtest.New(chosen, side*side, meshtest.Grid(side, 0.7)), rand.New(rand.NewPCG(1, 1))
	m.Hears = func(protocols.Frame, protocols.NodeID) bool { return random.IntN(4) == 0 }
	for range 1000 {
		sent := map[[2]int]bool{}
		for _, frame := range m.Carry(0, side*side-1, gap) {
			h, _, ok := sourceroute.Parse(frame, &m.Hosts[0].Net)
			key := [2]int{int(frame.From), int(h.Copy)}
			if !ok || sent[key] || h.Copy >= paths {
				t.Fatalf("node %d sent copy %d again, or on a path with a loop", frame.From, h.Copy)
			}
			sent[key] = true
		}
	}
	if m.Total("collaborations") < 100 {
		t.Errorf("only %d collaborations were put to the test", m.Total("collaborations"))
	}
}

func TestCapturesAnotherPathsCopyOnlyIfAsked(t *testing.T) {
	// The paths are s - a - d and s - b - d. The second copy is lost, but its relay hears the first.
	links := []hosttest.Link{{A: s, B: a, Delivery: 1}, {A: s, B: b, Delivery: 1}, {A: a, B: d, Delivery: 1}, {A: b, B: d, Delivery: 1}}
	wide := withPaths(2)
	wide.Capture = "any"
	for want, chosen := range []*settings{withPaths(2), wide} {
		m := meshtest.New(chosen, 5, links)
		m.Hears = func(frame protocols.Frame, _ protocols.NodeID) bool { return frame.To != b }
		if m.Carry(s, d, gap); m.Total("surplus_copies") != want || len(m.Hosts[d].Delivered) != 1 {
			t.Errorf("capture = %s: frames went to %v", chosen.Capture, receivers(m.Sent))
		}
	}
}

func TestMergeCopiesLetsOneCopyThroughASharedNode(t *testing.T) {
	// Both paths begin s - a, and part there.
	links := []hosttest.Link{
		{A: s, B: a, Delivery: 1}, {A: a, B: b, Delivery: 1}, {A: a, B: c, Delivery: 1}, {A: b, B: d, Delivery: 1}, {A: c, B: d, Delivery: 1},
	}
	for merge, want := range map[bool]int{false: 6, true: 3} {
		chosen := withPaths(2)
		chosen.MergeCopies = merge
		if got := meshtest.New(chosen, 5, links).Carry(s, d, gap); len(got) != want {
			t.Errorf("merge_copies = %v: frames went to %v, want %d", merge, receivers(got), want)
		}
	}
}
