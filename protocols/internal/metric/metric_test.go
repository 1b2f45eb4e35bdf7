package metric_test

import (
	"math"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/metric"
)

func TestETXRMovesFromProbesToRetriesWithLoad(t *testing.T) {
	for _, c := range []struct{ load, attempts, want float64 }{{0, 6, 2}, {0.25, 6, 3}, {1, 6, 6}, {0.5, 1, 1.5}, {0.5, 0, 2}} {
		link := protocols.Link{Delivery: 1, Reverse: 0.5, Load: c.load, Attempts: c.attempts}
		if got := metric.ETXR(link); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
	if got := metric.ETXR(protocols.Link{Delivery: 1, Load: 1, Attempts: 2}); !math.IsInf(got, 1) {
		t.Errorf("a one-way link costs %v", got)
	}
}

func TestETT(t *testing.T) {
	if got, want := metric.ETT(1.5, 1000, 2*protocols.Mbps), 6*time.Millisecond; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMeterReportsRateLoadAndAttempts(t *testing.T) {
	host := hosttest.New(0, 2)
	meter := metric.NewMeter(host, time.Second)
	// Every 10 ms a frame takes 2 attempts and 4 ms, and every other one fails.
	for i := range 1000 {
		host.Advance(10 * time.Millisecond)
		meter.Record(1, 1, protocols.Outcome{Attempts: 2, Acknowledged: i%2 == 0, Rate: 2 * protocols.Mbps, Airtime: 4 * time.Millisecond})
	}
	used, unused := protocols.Link{To: 1, Radio: 1}, protocols.Link{To: 1}
	meter.Annotate(&used)
	meter.Annotate(&unused)
	if used.Rate != 2*protocols.Mbps || math.Abs(used.Load-0.4) > 0.01 || math.Abs(used.Attempts-4) > 0.05 {
		t.Errorf("got %+v, want 2 Mb/s, a load of 0.4 and 4 attempts", used)
	}
	if unused != (protocols.Link{To: 1}) {
		t.Errorf("the other radio's link became %+v", unused)
	}
	host.Advance(time.Second)
	if meter.Annotate(&used); math.Abs(used.Load-0.4/math.E) > 0.01 {
		t.Errorf("one window later the load is %v", used.Load)
	}
}

func TestAverageOfADeadLinkIsBounded(t *testing.T) {
	average := metric.Average{Span: time.Second}
	average.Add(0, protocols.Outcome{Attempts: 7})
	if got := average.Attempts(); got != metric.MaxAttempts {
		t.Errorf("got %v", got)
	}
}

// The mesh is a line, 0 - 1 - 2 - 3 - 4, on two radios. Each hop's ETT is 100 ns.
func TestWIMByHand(t *testing.T) {
	graph := &protocols.Graph{Links: make([][]protocols.Link, 5)}
	for from := range protocols.NodeID(5) {
		for _, to := range []protocols.NodeID{from - 1, from + 1} {
			if to < 5 {
				graph.Links[from] = append(graph.Links[from], protocols.Link{To: to}, protocols.Link{To: to, Radio: 1})
			}
		}
	}
	path := func(first, second protocols.Radio, load float64) metric.Path {
		return metric.Path{{From: 0, To: 1, Radio: first, ETT: 100, Load: load}, {From: 1, To: 2, Radio: second, ETT: 100}}
	}
	for _, c := range []struct {
		name, shared string
		paths        []metric.Path
		pic, nic     float64
	}{
		// Node 0 disturbs 1 and 2. Node 1 disturbs 0, 2 and 3, of which only 3 is outside.
		{"one channel", "each", []metric.Path{path(0, 0, 0)}, 10*2 + 10*1, 10},
		{"two channels", "each", []metric.Path{path(0, 1, 0)}, 10*1 + 10*1, 10},
		{"a loaded hop", "each", []metric.Path{path(0, 0, 0.5)}, 50*2 + 10*1, 10},
		{"a link shared", "each", []metric.Path{path(0, 0, 0), path(0, 1, 0)}, 10*3 + 10*1 + 10*3 + 10*1, 20},
		{"a link shared", "once", []metric.Path{path(0, 0, 0), path(0, 1, 0)}, 10*2 + 10*1 + 10*1, 20},
	} {
		settings := metric.DefaultWIM()
		settings.Beta, settings.SharedLinks = 0.25, c.shared
		if got, want := metric.NewWIM(graph, 2, settings).Score(c.paths...), 0.25*c.nic+0.75*c.pic; math.Abs(got-want) > 1e-9 {
			t.Errorf("%s, %s: got %v, want %v", c.name, c.shared, got, want)
		}
	}
}
