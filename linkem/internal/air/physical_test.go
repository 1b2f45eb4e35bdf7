package air

import (
	"math"
	"testing"
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
	"meshemu/topologies"
)

func physical(change func(*channel.Physical)) func(*channel.Settings) {
	return func(s *channel.Settings) {
		s.Model, s.Physical = "physical", &channel.Physical{}
		s.Physical.SetDefaults()
		change(s.Physical)
	}
}

func TestPowerFollowsDistanceAndHeight(t *testing.T) {
	mesh := line(0, 10, 6, 60)
	mesh.Nodes[2].Position.Z = 8
	a := newAir(t, mesh, physical(func(*channel.Physical) {}))
	for i, want := range []float64{-60.657, -60.657, -84.002} {
		near(t, "the power in dBm", phy.ToDecibels(float64(a.Paths(0, 0)[i].Power)*a.Milliwatts), want, 0.001)
	}
	if a.Link(0, 3) != nil {
		t.Error("there is a link below the level of detection")
	}
}

func TestFadingIsGammaDistributed(t *testing.T) {
	// below is the chance of a gain under a half, from the regularised incomplete gamma function.
	for m, below := range map[float64]float64{0.5: 0.5205, 1: 0.3935, 3: 0.1912, 20: 0.0035} {
		const draws = 200_000
		f, stream := newFading(m, 0, 1), rng.New(1, "test")
		var sum, squares, deep float64
		for range draws {
			gain := f.gain(stream.Uint64())
			sum, squares, deep = sum+gain, squares+(gain-1)*(gain-1), deep+float64(oneIf(gain < 0.5))
		}
		near(t, "the mean", sum/draws, 1, 0.01)
		near(t, "the variance times m", m*squares/draws, 1, 0.04)
		near(t, "the share of deep fades", deep/draws, below, 0.004)
	}
}

func TestAFadeLastsItsCoherenceAndIsTheSameBothWays(t *testing.T) {
	f, changes := newFading(1, 10*time.Millisecond, 1), 0
	for now := time.Millisecond; now <= time.Second; now += time.Millisecond {
		if f.coherent(0, 1, now) != f.coherent(1, 0, now) || f.coherent(0, 1, now) == f.coherent(0, 2, now) {
			t.Fatalf("at %v the two directions differ, or two pairs agree", now)
		}
		changes += int(oneIf(f.coherent(0, 1, now) != f.coherent(0, 1, now-time.Millisecond)))
	}
	if changes != 100 {
		t.Errorf("%d fades in a second", changes)
	}
}

func TestShadowingHasItsDeviationAndFadesWithDistance(t *testing.T) {
	const draws, deviation = 20_000, 6
	for _, length := range []float64{3, 200} {
		var squares, beyond float64
		var products [3]float64
		for seed := range uint64(draws) {
			s := newShadows(deviation, 20, rng.New(seed, "test"))
			a, b := topologies.Point{X: -7, Y: 3}, topologies.Point{X: length - 7, Y: 3}
			if s.gain(a, b) != s.gain(b, a) {
				t.Fatal("the two directions differ")
			}
			db := phy.ToDecibels(s.gain(a, b))
			squares, beyond = squares+db*db, beyond+float64(oneIf(db > deviation))
			for i, moved := range []float64{1, 20, 60} {
				products[i] += db * phy.ToDecibels(s.gain(a, topologies.Point{X: b.X, Y: b.Y + moved}))
			}
		}
		near(t, "the deviation", math.Sqrt(squares/draws), deviation, 0.1)
		near(t, "the share beyond one deviation", beyond/draws, 0.159, 0.01)
		for i, want := range []float64{1, 0.33, 0} {
			near(t, "the correlation", products[i]/squares, want, 0.07)
		}
	}
}

func TestQuickBurstsSkipIdleTimeAndKeepTheirLoss(t *testing.T) {
	quick := func(s *channel.Settings) {
		s.Bursts = &channel.Bursts{MeanGood: 30 * time.Microsecond, MeanBad: 10 * time.Microsecond, LossBad: 1}
	}
	// Stepping through every state would take 10^12 draws.
	const frames, gap = 20_000, 1000*time.Second + 7*time.Microsecond
	sparse, dense := newAir(t, line(0, 50), quick), newAir(t, line(0, 50), quick)
	lost := 0.0
	for now := time.Duration(0); now < frames*gap; now += gap {
		dense.Draw(dense.Link(0, 1), 0, false, max(now-50*time.Microsecond, 0))
		fate := sparse.Draw(sparse.Link(0, 1), 0, false, now)
		if fate != dense.Draw(dense.Link(0, 1), 0, false, now) {
			t.Fatal("the bursts depend on how many frames are sent")
		}
		lost += float64(oneIf(fate == channel.LostToBurst))
	}
	near(t, "the loss", lost/frames, 0.25, 0.01)
}

func TestWideSensingKeepsFewPaths(t *testing.T) {
	const nodes = 3000
	star := line(make([]float64, nodes)...)
	star.Explicit = true
	for node := range protocols.NodeID(nodes - 1) {
		star.Links = append(star.Links, topologies.Link{B: 1 + node, Delivery: 1, Reverse: 1})
	}
	a := newAir(t, star, func(s *channel.Settings) { s.SenseHops = 100 })
	kept := 0
	for node := range protocols.NodeID(nodes) {
		if got := len(a.Paths(node, 0)); got != nodes-1 {
			t.Fatalf("node %d reaches %d others", node, got)
		}
		kept += len(a.paths[node])
	}
	if kept == 0 || kept > maxCached {
		t.Errorf("%d paths are kept", kept)
	}
}
