package tables

import (
	"math"
	"time"

	"meshemu/results"
)

func tcpSheet() sheet {
	type row struct {
		flow int
		results.WindowSample
	}
	unlessZero := func(x float64) float64 {
		if x == 0 {
			return math.NaN()
		}
		return x
	}
	return perRun("tcp.csv", fixed(columns[row]{
		whole("flow", func(r row) int { return r.flow }),
		number("time_s", func(r row) float64 { return r.At.Seconds() }),
		whole("cwnd", func(r row) int { return r.Window }),
		number("ssthresh", func(r row) float64 { return unlessZero(float64(r.Threshold)) }),
		number("srtt_ms", func(r row) float64 { return unlessZero(float64(r.RTT) / float64(time.Millisecond)) }),
	}), func(run *results.Run, add func(row)) {
		for i := range run.Flows {
			if flow := &run.Flows[i]; flow.TCP != nil {
				for _, sample := range flow.TCP.Samples {
					add(row{flow.Flow, sample})
				}
			}
		}
	})
}
