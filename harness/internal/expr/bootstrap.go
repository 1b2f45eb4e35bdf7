package expr

import (
	"math"
	"slices"

	"meshemu/internal/rng"
	"meshemu/results"
)

// Estimate is a value with its 95% interval, whose ends are NaN if the runs give none.
type Estimate struct{ Value, Low, High float64 }

// HasInterval reports whether the ends are known.
func (e Estimate) HasInterval() bool { return !math.IsNaN(e.Low) && !math.IsNaN(e.High) }

const resamples = 2000

// whole is the draw that holds once every seed in which no part lacks a value.
func (c *compiler) whole() draw {
	d := draw{weights: make([]float64, len(c.seeds))}
	for i, lacks := range c.gaps.lacking {
		if !lacks {
			d.weights[i] = 1
		}
	}
	return d
}

// population returns the seeds of the experiments in use, and the fewest that one of them has.
func (c *compiler) population() (seeds []int, fewest int) {
	fewest = math.MaxInt
	for name := range c.used {
		fewest = min(fewest, len(c.Experiments[name].seeds))
	}
	for i, seed := range c.seeds {
		for name := range c.used {
			if c.Experiments[name].seeds[seed] && !c.gaps.lacking[i] {
				seeds = append(seeds, i)
				break
			}
		}
	}
	return seeds, min(fewest, len(seeds))
}

// estimate is a percentile bootstrap over seeds.
func (c *compiler) estimate(t term) Estimate {
	d := c.whole()
	e := Estimate{t(d), math.NaN(), math.NaN()}
	seeds, n := c.population()
	if len(c.used) == 0 {
		return Estimate{e.Value, e.Value, e.Value}
	}
	if c.doubtGaps(); len(seeds) == 0 && c.gaps.leftOut() > 0 {
		e.Value = math.NaN()
	}
	if n < 2 || math.IsNaN(e.Value) {
		return e
	}
	stream := rng.New(0, "bootstrap")
	values := make([]float64, 0, resamples)
	for range resamples {
		clear(d.weights)
		for range seeds {
			d.weights[seeds[stream.IntN(len(seeds))]]++
		}
		if value := t(d); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	// A value that is undefined in many resamples rests on very few seeds.
	if len(values) < resamples*9/10 {
		return e
	}
	slices.Sort(values)
	// Percentiles alone are too narrow for few seeds. With this factor a mean gets about Student's interval.
	const normal95 = 1.959964
	widening := results.Student95(n-1) / normal95 * math.Sqrt(float64(n)/float64(n-1))
	widen := func(end float64) float64 {
		if !results.Defined(e.Value) {
			return end
		}
		return e.Value + float64(widening*(end-e.Value))
	}
	e.Low, e.High = min(widen(quantile(values, 0.025)), e.Value), max(widen(quantile(values, 0.975)), e.Value)
	return e
}
