package air

import (
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

func line(positions ...float64) *topologies.Topology {
	t := &topologies.Topology{}
	for _, x := range positions {
		t.Nodes = append(t.Nodes, topologies.Node{Position: topologies.Point{X: x}, Placed: true})
	}
	return t
}

func newAir(t *testing.T, topology *topologies.Topology, change func(*channel.Settings)) *Air {
	t.Helper()
	settings, standard := channel.Defaults(), phy.Named("802.11b")
	change(&settings)
	if err := Resolve(&settings, standard, false); err != nil {
		t.Fatal(err)
	}
	return New(settings, standard, topology, 1, 0)
}

// measure sends a frame each millisecond for 100 s, and returns the share that arrives.
func measure(a *Air, l *Link, ack bool) float64 {
	const frames = 100_000
	received := 0
	for i := range frames {
		if a.Draw(l, 0, ack, time.Duration(i)*time.Millisecond) == channel.Received {
			received++
		}
	}
	return float64(received) / frames
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4f, want %.4f", what, got, want)
	}
}

func TestShadowingFollowsItsFormula(t *testing.T) {
	for _, row := range []struct{ distance, beta, want float64 }{
		{50, 0.5, 0.8}, {125, 0.5, 0.5}, {200, 0.5, 0.2}, {100, 2, 0.7952}, {150, 2, 0.2048}, {100, 0.75, 0.64223}, {250, 2, 0},
	} {
		a := newAir(t, line(0, row.distance), func(s *channel.Settings) { s.Model, s.Beta = "shadowing", row.beta })
		near(t, "the oracle's delivery", a.Estimate(a.Link(0, 1), 0), row.want, 1e-5)
		near(t, "the measured delivery", measure(a, a.Link(0, 1), false), row.want, 0.005)
	}
	if a := newAir(t, line(0, 251), func(s *channel.Settings) { s.Model = "shadowing" }); a.Link(0, 1) != nil {
		t.Error("there is a link beyond the range")
	}
}

func TestLossesMultiplyAndAcksCanBeSpared(t *testing.T) {
	a := newAir(t, line(0, 50), func(s *channel.Settings) {
		s.Model, s.Loss, s.LossByRadio, s.LosslessAcks = "shadowing", 0.1, []float64{0.5}, true
		s.Drift = &channel.Drift{Every: 10 * time.Millisecond, Delivery: topologies.Span{Low: 0.6, High: 1}}
		s.Bursts = &channel.Bursts{MeanGood: 3 * time.Millisecond, MeanBad: time.Millisecond, LossGood: 0.1, LossBad: 0.5}
	})
	const want = 0.8 * 0.9 * 0.5 * 0.8 * 0.8
	near(t, "the oracle's delivery", a.Estimate(a.Link(0, 1), 0), want, 1e-9)
	near(t, "the measured delivery", measure(a, a.Link(0, 1), false), want, 0.005)
	near(t, "the delivery of ACKs", measure(a, a.Link(1, 0), true), 1, 0)
}

func TestErrorIsHiddenFromTheOracle(t *testing.T) {
	a := newAir(t, line(0, 50), func(s *channel.Settings) { s.Model, s.Error = "shadowing", topologies.Span{Low: -0.3, High: -0.1} })
	forward, reverse := a.Truth(a.Link(0, 1), 0), a.Truth(a.Link(1, 0), 0)
	near(t, "the oracle's delivery", a.Estimate(a.Link(0, 1), 0), 0.8, 1e-9)
	near(t, "the true delivery", forward, 0.6, 0.1)
	near(t, "the measured delivery", measure(a, a.Link(0, 1), false), forward, 0.005)
	if forward == reverse {
		t.Error("both directions drew the same error")
	}
}

func bursty(s *channel.Settings) {
	s.Bursts = &channel.Bursts{}
	s.Bursts.SetDefaults()
}

func TestBurstsHaveTheirMeanLossAndLength(t *testing.T) {
	a := newAir(t, line(0, 50), bursty)
	const frames = 4_000_000
	lost, bursts, long, length := 0, 0, 0, 0
	for i := range frames {
		if a.Draw(a.Link(0, 1), 0, false, time.Duration(i)*time.Millisecond) == channel.LostToBurst {
			lost, length = lost+1, length+1
		} else if length > 0 {
			if bursts++; length > 100 {
				long++
			}
			length = 0
		}
	}
	near(t, "the loss", float64(lost)/frames, 0.2, 0.008)
	near(t, "the mean burst in ms", float64(lost)/float64(bursts), 100, 4)
	near(t, "the mean gap in ms", float64(frames-lost)/float64(bursts), 400, 16)
	near(t, "the share of bursts longer than their mean", float64(long)/float64(bursts), 1/math.E, 0.02)
}

func TestBurstsRunInTimeAndForEachDirection(t *testing.T) {
	sample := func(from, to protocols.NodeID, every time.Duration) (eachSecond []channel.Fate) {
		a := newAir(t, line(0, 50), bursty)
		for now := time.Duration(0); now < 200*time.Second; now += every {
			if fate := a.Draw(a.Link(from, to), 0, false, now); now%time.Second == 0 {
				eachSecond = append(eachSecond, fate)
			}
		}
		return eachSecond
	}
	if !slices.Equal(sample(0, 1, time.Second), sample(0, 1, time.Millisecond)) {
		t.Error("the bursts depend on how many frames are sent")
	}
	if slices.Equal(sample(0, 1, time.Second), sample(1, 0, time.Second)) {
		t.Error("both directions have the same bursts")
	}
}

func TestSenseHopsDeferButDoNotDisturb(t *testing.T) {
	chain := line(0, 0, 0, 0)
	chain.Explicit = true
	for node := range protocols.NodeID(3) {
		chain.Links = append(chain.Links, topologies.Link{A: node, B: node + 1, Delivery: 1})
	}
	a := newAir(t, chain, func(s *channel.Settings) { s.SenseHops = 2 })
	if got, want := a.Paths(0, 0), []Path{{1, true, 1, 1, a.Link(0, 1)}, {2, true, 1, 0, nil}}; !slices.Equal(got, want) {
		t.Errorf("paths %v, want %v", got, want)
	}
	if back := a.Paths(1, 0)[0]; back.Link.Audible() || back.Energy == 0 || back.Power == 0 {
		t.Errorf("a delivery of 0 gives %+v, and should be sensed but not decoded", back)
	}
}

func TestLinksFollowMovement(t *testing.T) {
	walk := line(0, 0)
	walk.Tracks = []topologies.Track{{{}}, {{At: time.Second}, {At: 11 * time.Second, Point: topologies.Point{X: 500}}}}
	a := newAir(t, walk, func(s *channel.Settings) { s.Model = "shadowing" })
	// Out of order, since a position depends on the time alone.
	for _, row := range [][2]float64{{5, 0.2}, {0, 1}, {7, 0}, {2, 0.8}, {99, 0}} {
		delivery := 0.0
		for _, link := range a.Current(0, time.Duration(row[0])*time.Second) {
			delivery = a.Truth(link, 0)
		}
		near(t, "the delivery", delivery, row[1], 1e-9)
	}
}
