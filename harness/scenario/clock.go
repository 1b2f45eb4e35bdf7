package scenario

import (
	"time"

	"meshemu/internal/input"
)

// Clock is the [clock] table, which gives each node a clock of its own. Each key is one value, or a
// low and a high one to draw between.
type Clock struct {
	Offset   []time.Duration `toml:"offset" min:"0s" max:"10000h"`
	DriftPPM []float64       `toml:"drift_ppm" min:"-10000" max:"10000"`
}

// check leaves each key with its two ends.
func (c *Clock) check() error {
	if c == nil {
		return nil
	}
	if err := bothEnds("clock.offset", &c.Offset); err != nil {
		return err
	}
	return bothEnds("clock.drift_ppm", &c.DriftPPM)
}

func bothEnds[T time.Duration | float64](key string, values *[]T) error {
	switch given := *values; {
	case given == nil:
		*values = []T{0, 0}
	case len(given) == 1:
		*values = []T{given[0], given[0]}
	case len(given) != 2:
		return input.AtKey(key, "has %d values, and must be one value or a pair [low, high]", len(given))
	case given[0] > given[1]:
		return input.AtKey(key, "must have its lower end first")
	}
	return nil
}
