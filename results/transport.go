package results

import (
	"math"
	"time"
)

// TCP is what a TCP or web flow met in the window, or all of a run's together.
type TCP struct {
	// RTT summarises the round-trip times of segments that were sent once. It is zero without any.
	RTT             Delay `json:"rtt"`
	Retransmissions int64 `json:"retransmissions"`
	Timeouts        int64 `json:"timeouts"`
	// Reordered counts the segments that arrived after one that was sent later.
	Reordered int64 `json:"reordered"`
	// Transfers counts those with an end that were begun, and Completed those of them whose last byte
	// was acknowledged before the drain ended. Completion summarises the time from SYN to then.
	Transfers  int64 `json:"transfers"`
	Completed  int64 `json:"completed"`
	Completion Delay `json:"completion"`
	// Samples covers the time for which a flow had data to send, the warm-up too. A run has none.
	Samples []WindowSample `json:"samples,omitempty"`
}

// WindowSample is a TCP sender's state at one instant.
type WindowSample struct {
	At time.Duration `json:"at"`
	// Window is the congestion window in segments, and Threshold where slow start ends, or zero before it first has.
	Window    int `json:"cwnd"`
	Threshold int `json:"ssthresh,omitempty"`
	// RTT is the smoothed round-trip time, or zero before the first sample.
	RTT time.Duration `json:"rtt,omitempty"`
}

// Call is a voice flow's quality by the E-model.
type Call struct {
	// R is the rating, from 0 to 93.2, and MOS the mean opinion score that it predicts, from 1 to 4.4.
	R   float64 `json:"r"`
	MOS float64 `json:"mos"`
	// Playout is how long after its sending a packet is played, and Loss the share that has not arrived by then.
	Playout time.Duration `json:"playout"`
	Loss    float64       `json:"loss"`
}

// tcpMetrics are undefined where tcp returns nil.
func tcpMetrics[T any](tcp func(T) *TCP) Metrics[T] {
	metric := func(name, label, unit string, pick func(*TCP) float64) Metric[T] {
		return Metric[T]{Name: name, Label: label, Unit: unit, Of: func(of T) float64 {
			if t := tcp(of); t != nil {
				return pick(t)
			}
			return math.NaN()
		}}
	}
	return Metrics[T]{
		metric("rtt_mean_ms", "Mean round-trip time", "ms", func(t *TCP) float64 { return positive(milliseconds(t.RTT.Mean)) }),
		metric("rtt_p95_ms", "Round-trip time, 95th percentile", "ms", func(t *TCP) float64 { return positive(milliseconds(t.RTT.P95)) }),
		metric("retransmissions", "TCP's retransmissions", "segments", func(t *TCP) float64 { return float64(t.Retransmissions) }),
		metric("timeouts", "TCP's timeouts", "", func(t *TCP) float64 { return float64(t.Timeouts) }),
		metric("reordered", "Segments out of order", "segments", func(t *TCP) float64 { return float64(t.Reordered) }),
		metric("transfers", "Transfers begun", "", func(t *TCP) float64 { return float64(t.Transfers) }),
		metric("transfers_unfinished", "Transfers left unfinished", "", func(t *TCP) float64 { return float64(t.Transfers - t.Completed) }),
		metric("completion_mean_s", "Mean completion time", "s", func(t *TCP) float64 { return positive(t.Completion.Mean.Seconds()) }),
		metric("completion_p50_s", "Median completion time", "s", func(t *TCP) float64 { return positive(t.Completion.P50.Seconds()) }),
		metric("completion_p95_s", "Completion time, 95th percentile", "s", func(t *TCP) float64 { return positive(t.Completion.P95.Seconds()) }),
	}
}

// transportFlowMetrics are the columns of flows.csv for TCP and for voice.
func transportFlowMetrics() Metrics[MeasuredFlow] {
	call := func(name, label, unit string, pick func(*Call) float64) Metric[MeasuredFlow] {
		return Metric[MeasuredFlow]{Name: name, Label: label, Unit: unit, Of: func(f MeasuredFlow) float64 {
			if f.Call == nil {
				return math.NaN()
			}
			return pick(f.Call)
		}}
	}
	return append(tcpMetrics(func(f MeasuredFlow) *TCP { return f.TCP }),
		call("mos", "Mean opinion score", "", func(c *Call) float64 { return c.MOS }),
		call("r_factor", "E-model rating", "", func(c *Call) float64 { return c.R }),
		call("playout_ms", "Playout delay", "ms", func(c *Call) float64 { return positive(milliseconds(c.Playout)) }),
		call("voice_loss", "Speech lost or late", "", func(c *Call) float64 { return c.Loss }),
	)
}

// transportRunMetrics are those of runs.csv.
func transportRunMetrics() Metrics[*Totals] {
	scores := func(t *Totals) (mean, least float64) {
		sum, calls, least := 0.0, 0.0, math.Inf(1)
		for i := range t.run.Flows {
			if call := t.run.Flows[i].Call; call != nil {
				sum, calls, least = sum+call.MOS, calls+1, min(least, call.MOS)
			}
		}
		if calls == 0 {
			return math.NaN(), math.NaN()
		}
		return sum / calls, least
	}
	return append(tcpMetrics(func(t *Totals) *TCP { return t.run.TCP }),
		Metric[*Totals]{Name: "mos", Label: "Mean opinion score", Of: func(t *Totals) float64 { mean, _ := scores(t); return mean }},
		Metric[*Totals]{Name: "mos_min", Label: "Opinion score of the worst call", Of: func(t *Totals) float64 { _, least := scores(t); return least }},
	)
}
