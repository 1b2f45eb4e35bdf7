package scenario

import (
	"time"

	"meshemu/internal/input"
)

// MaxIntervals bounds the rows that a run has in series.csv.
const MaxIntervals = 100_000

// Measure is the [measure] table.
type Measure struct {
	// Interval is that of series.csv. By default it is a round value that gives about 100 rows.
	Interval *time.Duration `toml:"interval" min:"1ms"`
	// Transmit, Receive and Idle are what one radio draws, in watts.
	Transmit float64 `toml:"transmit_w" min:"0" max:"1e4"`
	Receive  float64 `toml:"receive_w" min:"0" max:"1e4"`
	Idle     float64 `toml:"idle_w" min:"0" max:"1e4"`
}

// defaultMeasure has the currents of ns-3's WifiRadioEnergyModel, at 3 V.
func defaultMeasure() Measure { return Measure{Transmit: 1.14, Receive: 0.939, Idle: 0.819} }

func (m *Measure) check(length time.Duration) error {
	if m.Interval != nil && (length-1) / *m.Interval >= MaxIntervals {
		return input.AtKey("measure.interval", "cuts a run of %v into more than the limit of %d intervals", length, MaxIntervals)
	}
	return nil
}
