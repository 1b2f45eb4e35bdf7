package results

import (
	"math"
	"time"
)

// Series is a whole run, warm-up and drain included, cut into intervals. All its lists have one entry for each.
type Series struct {
	// The last interval ends at End, and so may be shorter.
	Interval time.Duration `json:"interval"`
	End      time.Duration `json:"end"`
	// Sent counts the packets generated in the interval, once for each receiver. Delivered counts those
	// of them that ever arrived, and Delay is their mean.
	Sent      []int64         `json:"sent"`
	Delivered []int64         `json:"delivered"`
	Delay     []time.Duration `json:"delay"`
	// Bytes is the payload that arrived in the interval.
	Bytes []int64 `json:"bytes"`
	// Transmissions and ControlBytes are as in [Node], for the frames that started in the interval.
	Transmissions []int64 `json:"transmissions"`
	ControlBytes  []int64 `json:"control_bytes"`
}

// Intervals returns the rows of the series, which may be nil.
func (s *Series) Intervals() []Interval {
	if s == nil {
		return nil
	}
	rows := make([]Interval, min(len(s.Sent), len(s.Delivered), len(s.Delay), len(s.Bytes), len(s.Transmissions), len(s.ControlBytes)))
	for i := range rows {
		start := time.Duration(i) * s.Interval
		rows[i] = Interval{start, min(s.Interval, s.End-start), s.Sent[i], s.Delivered[i], s.Delay[i], s.Bytes[i], s.Transmissions[i], s.ControlBytes[i]}
	}
	return rows
}

// Interval is one row of a [Series].
type Interval struct {
	Start, Length                      time.Duration
	Sent, Delivered                    int64
	Delay                              time.Duration
	Bytes, Transmissions, ControlBytes int64
}

// IntervalMetrics are the columns of series.csv.
var IntervalMetrics = Metrics[Interval]{
	{"sent", "Sent", "packets", func(i Interval) float64 { return float64(i.Sent) }},
	{"delivered", "Delivered", "packets", func(i Interval) float64 { return float64(i.Delivered) }},
	{"goodput_mbps", "Goodput", "Mb/s", func(i Interval) float64 { return ratio(i.Bytes*8000, i.Length.Nanoseconds()) }},
	{"delay_mean_ms", "Mean delay", "ms", func(i Interval) float64 {
		if i.Delivered == 0 {
			return math.NaN()
		}
		return milliseconds(i.Delay)
	}},
	{"control_bytes", "Control traffic", "bytes", func(i Interval) float64 { return float64(i.ControlBytes) }},
	{"transmissions", "Transmissions", "frames", func(i Interval) float64 { return float64(i.Transmissions) }},
}

// Never stands for the time until something that did not happen.
const Never time.Duration = -1

// Event is a change to the mesh, from the scenario or made by hand in a lab, and how the flows took it.
type Event struct {
	At     time.Duration `json:"at"`
	Action string        `json:"action"`
	// Node is the one that was changed, or with Peer the link.
	Node string `json:"node"`
	Peer string `json:"peer,omitempty"`
	// Recovery is the time until the outage that it began ended for the worst flow, by when the packets that
	// got through were sent. It is zero if there was none, and [Never] if that never ended.
	Recovery time.Duration `json:"recovery"`
	// Resumed is the time until, for every flow, a packet that was sent since had arrived. It is
	// [Never] if one never did, or if no flow was running.
	Resumed time.Duration `json:"resumed"`
}

// Target names the node, or the link as "a-b".
func (e Event) Target() string {
	if e.Peer == "" {
		return e.Node
	}
	return e.Node + "-" + e.Peer
}

// EventMetrics are the numeric columns of events.csv.
var EventMetrics = Metrics[Event]{
	{"recovery_s", "Recovery", "s", func(e Event) float64 { return seconds(e.Recovery) }},
	{"resumed_s", "Time to the first arrival", "s", func(e Event) float64 { return seconds(e.Resumed) }},
}

func seconds(d time.Duration) float64 {
	if d == Never {
		return math.NaN()
	}
	return d.Seconds()
}
