package flows

import (
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/internal/rng"
	"meshemu/node/traffic"
)

func TestFixedPeriodsSendOnlyWhileOn(t *testing.T) {
	flow := flowOf(1, traffic.OnOff, 100)
	flow.Periods = &traffic.Periods{On: 200 * ms, Off: 800 * ms, Law: traffic.Fixed}
	network, _ := generate(0, 0, flow)
	late := func(s Stamp) bool { return s.Created%time.Second >= 200*ms }
	if stamps := network.stamps(); len(stamps) != 200 || stamps[199].Sequence != 199 || slices.ContainsFunc(stamps, late) {
		t.Errorf("sent %v", stamps)
	}
}

func TestPeriodsHaveTheirLawsTail(t *testing.T) {
	// The share of periods above twice the mean. Pareto's least value is a third of its mean.
	for law, want := range map[traffic.Law]float64{traffic.Exponential: math.Exp(-2), traffic.Pareto: math.Pow(6, -1.5)} {
		stream, long := rng.New(1, "test"), 0.0
		for range 20_000 {
			if draw(law, 5, &stream) > 10 {
				long++
			}
		}
		if got := long / 20_000; math.Abs(got/want-1) > 0.06 {
			t.Errorf("%s: %v, want %v", law, got, want)
		}
	}
}

func TestWebSizesHaveTheirMeanAndSpread(t *testing.T) {
	d := dialer{source: &source{Flow: &traffic.Flow{Kind: traffic.Web, Transport: &traffic.Transport{Bytes: 50_000, Sigma: 1}}}}
	var sizes []int64
	var sum float64
	for i := range 20_000 {
		sizes = append(sizes, d.size())
		sum += float64(sizes[i])
	}
	slices.Sort(sizes)
	if mean, median := sum/20_000, float64(sizes[10_000]); math.Abs(mean/50_000-1) > 0.03 || math.Abs(median/50_000/math.Exp(-0.5)-1) > 0.03 {
		t.Errorf("mean %v, median %v", mean, median)
	}
}

func TestReplayKeepsSizesAndTimesUntilItStops(t *testing.T) {
	flow := flowOf(1, traffic.Replay, 0)
	flow.Schedule = []traffic.Departure{{Size: 16}, {Size: 1472}, {After: 7 * ms, Size: 300}, {After: 10 * time.Second, Size: 50}}
	network, _ := generate(0, 3*ms, flow)
	sinks := receivers(1, flow)
	for i, stamp := range network.stamps() {
		if want := flow.Schedule[i]; stamp.Created != window.Start+want.After || len(network.packets[i]) != want.Size+28 {
			t.Errorf("packet %d has %d bytes and %+v", i, len(network.packets[i]), stamp)
		}
		sinks.Receive(network.packets[i], stamp.Created)
	}
	if got := sinks.Report()[0]; len(network.packets) != 3 || got.Bytes != 1788 {
		t.Errorf("sent %d, got %+v", len(network.packets), got)
	}
}

func TestCallsScoreAsTheEModelSays(t *testing.T) {
	const lost = -1
	for name, c := range map[string]struct {
		codec   traffic.Codec
		delay   func(sequence int) time.Duration
		r, mos  float64
		playout time.Duration
	}{
		// 93.2 - 0.024 × 25
		"perfect": {traffic.G711, func(int) time.Duration { return 5 * ms }, 92.6, 4.40, 5 * ms},
		// 93.2 - 0.024 × 30 - 11
		"compressed": {traffic.G729, func(int) time.Duration { return 5 * ms }, 81.48, 4.08, 5 * ms},
		// 93.2 - 0.024 × 300 - 0.11 × 122.7
		"far": {traffic.G711, func(int) time.Duration { return 280 * ms }, 72.5, 3.71, 280 * ms},
		// 92.6 - 95 × 4 / (4 + 25.1)
		"lossy": {traffic.G711, func(i int) time.Duration { return pick(i%25 == 9, lost, 5*ms) }, 79.54, 4.01, 5 * ms},
		// 92.6 - 95 × 4 / (4/2 + 25.1)
		"bursty": {traffic.G711, func(i int) time.Duration { return pick(i/20 == 9, lost, 5*ms) }, 78.58, 3.97, 5 * ms},
		// Waiting for the stragglers would cost more than losing them.
		"straggling": {traffic.G711, func(i int) time.Duration { return pick(i%25 == 9, time.Second, 5*ms) }, 79.54, 4.01, 5 * ms},
		// 93.2 - 0.024 × 100
		"jittery": {traffic.G711, func(i int) time.Duration { return pick(i%25 == 9, 80*ms, 5*ms) }, 90.8, 4.36, 80 * ms},
		"dead":    {traffic.G711, func(int) time.Duration { return lost }, 0, 1, 0},
	} {
		flow := flowOf(1, traffic.Voice, 50)
		network, _ := generate(0, 0, flow)
		sinks := receivers(1, flow)
		for i, stamp := range network.stamps() {
			if delay := c.delay(i); delay != lost {
				sinks.Receive(network.packets[i], stamp.Created+delay)
			}
		}
		call := sinks.Report()[0].Call(c.codec, 500)
		if math.Abs(call.R-c.r) > 0.02 || math.Abs(call.MOS-c.mos) > 0.006 || (call.Playout-c.playout).Abs() > c.playout/100 {
			t.Errorf("%s: %+v", name, call)
		}
	}
}

func pick(first bool, a, b time.Duration) time.Duration {
	if first {
		return a
	}
	return b
}
