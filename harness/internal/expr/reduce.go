package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"meshemu/protocols/parts/portable"
)

// overSeeds compiles the first operand of a call seed by seed, and summarises it.
func (c *compiler) overSeeds(summary func(values []float64) term, e *Expression, s scope) (term, error) {
	if s.perSeed {
		return nil, fmt.Errorf("%s over seeds cannot stand where one seed is being worked out", e.text)
	}
	s.perSeed = true
	operand, err := c.compile(e.operands[0], s)
	if err != nil {
		return nil, err
	}
	values := c.bySeed(operand)
	c.noteGaps(values, sortedKeys(c.used)...)
	return summary(values), nil
}

func (c *compiler) bySeed(t term) []float64 {
	values := make([]float64, len(c.seeds))
	for seed := range values {
		values[seed] = t(draw{seed: seed})
	}
	return values
}

func definedSeeds(values []float64) []int {
	var seeds []int
	for seed, value := range values {
		if !math.IsNaN(value) {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

func meanOf(values []float64) term {
	seeds := definedSeeds(values)
	// Summing would blur a constant in its last bits, and decide comparisons with it by chance.
	if len(seeds) > 0 && !slices.ContainsFunc(seeds, func(seed int) bool { return values[seed] != values[seeds[0]] }) {
		return constant(values[seeds[0]])
	}
	return func(d draw) float64 {
		var sum, count float64
		for _, seed := range seeds {
			if weight := d.weights[seed]; weight > 0 {
				sum, count = sum+float64(weight*values[seed]), count+weight
			}
		}
		return sum / count
	}
}

func percentileOf(percent float64) func(values []float64) term {
	return func(values []float64) term {
		seeds := definedSeeds(values)
		slices.SortFunc(seeds, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
		sorted := make([]float64, 0, len(values))
		return func(d draw) float64 {
			sorted = sorted[:0]
			for _, seed := range seeds {
				for range int(d.weights[seed]) {
					sorted = append(sorted, values[seed])
				}
			}
			return quantile(sorted, percent/100)
		}
	}
}

// quantile interpolates between sorted values.
func quantile(sorted []float64, share float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	position := float64(share * float64(len(sorted)-1))
	below, above := sorted[int(position)], sorted[int(math.Ceil(position))]
	if below == above {
		return below
	}
	part := position - math.Floor(position)
	return float64((1-part)*below) + float64(part*above)
}

// reduction turns the values y at the places x into one number.
type reduction struct {
	of    func(x, y []float64) float64
	needs need
}

type need int

const (
	anyKeys need = iota
	oneKey
	// numericKey is one key whose values are numbers. They come in rising order.
	numericKey
)

var reductions = map[string]reduction{
	"max":      {func(_, y []float64) float64 { return slices.Max(y) }, anyKeys},
	"min":      {func(_, y []float64) float64 { return slices.Min(y) }, anyKeys},
	"sum":      {func(_, y []float64) float64 { return sum(y) }, anyKeys},
	"mean":     {func(_, y []float64) float64 { return sum(y) / float64(len(y)) }, anyKeys},
	"median":   {func(_, y []float64) float64 { slices.Sort(y); return quantile(y, 0.5) }, anyKeys},
	"min_step": {func(_, y []float64) float64 { return slices.Min(steps(y)) }, oneKey},
	"max_step": {func(_, y []float64) float64 { return slices.Max(steps(y)) }, oneKey},
	"argmax":   {func(x, y []float64) float64 { return x[slices.Index(y, slices.Max(y))] }, numericKey},
	"argmin":   {func(x, y []float64) float64 { return x[slices.Index(y, slices.Min(y))] }, numericKey},
	"knee":     {knee, numericKey},
	"slope":    {slope, numericKey},
	"exponent": {func(x, y []float64) float64 { return slope(logarithms(x), logarithms(y)) }, numericKey},
}

func (c *compiler) overKeys(how reduction, e *Expression, s scope) (term, error) {
	if how.needs != anyKeys && len(e.over) > 1 {
		return nil, fmt.Errorf("%s goes over one key", e.text)
	}
	for _, name := range e.over {
		s = s.opening(name)
	}
	// Runs differ in their flows and nodes, but a gap in a sweep must not pass unseen.
	skipGaps := slices.Contains(e.over, flowKey) || slices.Contains(e.over, nodeKey)
	if gaps := c.gaps; skipGaps {
		gaps.expected++
		defer func() { gaps.expected-- }()
	}
	mine := func(p Place) bool { return slices.ContainsFunc(e.over, p.Of) }
	terms, err := atEach(s, mine, func(s scope) (term, error) { return c.compile(e.operands[0], s) })
	if err != nil {
		return nil, err
	}
	for _, name := range e.over {
		if err := c.requireKey(name, terms[0].at, s); err != nil {
			return nil, fmt.Errorf("%s: %w", e.text, err)
		}
	}
	first := terms[0].at[0]
	if how.needs == numericKey {
		if err := first.needNumber(); err != nil {
			return nil, fmt.Errorf("%s: %w", e.text, err)
		}
		slices.SortStableFunc(terms, func(a, b located[term]) int { return cmp.Compare(a.at[0].Number, b.at[0].Number) })
	}
	var x, y []float64
	reduced := func(d draw) float64 {
		x, y = x[:0], y[:0]
		for _, t := range terms {
			if value := t.value(d); !math.IsNaN(value) {
				x, y = append(x, t.at[0].Number), append(y, value)
			}
		}
		if len(y) == 0 || len(y) < len(terms) && !skipGaps {
			return math.NaN()
		}
		return how.of(x, y)
	}
	if last := len(terms) - 1; (e.text == "argmax" || e.text == "knee") && !s.perSeed && last > 0 && reduced(c.whole()) > terms[last-1].at[0].Number {
		c.doubts[fmt.Sprintf("The curve still rises where the sweep ends, at %v, so its peak may lie beyond.", terms[last].at[0])] = true
	}
	return reduced, nil
}

// requireKey checks that a key, which was opened, is among those that something was found to depend on.
func (c *compiler) requireKey(name string, at []Place, s scope) error {
	if slices.ContainsFunc(at, func(p Place) bool { return p.Of(name) }) {
		return nil
	}
	if x, err := c.experiment(s.experiment); err == nil {
		if _, err := x.key(name); err != nil {
			return err
		}
	}
	return fmt.Errorf("the expression does not vary with %s", name)
}

func sum(values []float64) float64 {
	var total float64
	for _, value := range values {
		total += value
	}
	return total
}

func steps(y []float64) []float64 {
	if len(y) < 2 {
		return []float64{math.NaN()}
	}
	changes := make([]float64, len(y)-1)
	for i := range changes {
		changes[i] = y[i+1] - y[i]
	}
	return changes
}

func knee(x, y []float64) float64 {
	const nearlyAll = 0.95
	level := float64(nearlyAll * slices.Max(y))
	at := slices.IndexFunc(y, func(value float64) bool { return value >= level })
	switch {
	case level <= 0 || at < 0:
		return math.NaN()
	case at == 0:
		return x[0]
	}
	return x[at-1] + (x[at]-x[at-1])*(level-y[at-1])/(y[at]-y[at-1])
}

func slope(x, y []float64) float64 {
	middle := sum(x) / float64(len(x))
	var covariance, variance float64
	for i := range x {
		covariance += float64((x[i] - middle) * (y[i] - y[0]))
		variance += float64((x[i] - middle) * (x[i] - middle))
	}
	return covariance / variance
}

func logarithms(values []float64) []float64 {
	for i, value := range values {
		values[i] = portable.Log(value)
	}
	return values
}
