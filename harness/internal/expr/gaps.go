package expr

import (
	"fmt"
	"math"
	"slices"
)

// gaps notes where the parts of one compiled expression have no value. A mean that leaves runs out
// tends to leave out the worst, so the whole expression is worked out on the seeds that all parts have.
type gaps struct {
	// lacking and bases are by seed. A basis tells which flows the parts leave out: see results.Run.Basis.
	lacking []bool
	bases   []uint64
	// expected is above zero inside a reduction over flows or nodes, which not every run has.
	expected int
}

func newGaps(seeds int) *gaps {
	return &gaps{lacking: make([]bool, seeds), bases: make([]uint64, seeds)}
}

// noteGaps takes a part's value under each seed. A seed that an experiment never ran is no gap in it.
func (c *compiler) noteGaps(values []float64, experiments ...string) {
	if c.gaps.expected > 0 || len(definedSeeds(values)) == 0 {
		return
	}
	for i, value := range values {
		ran := !slices.ContainsFunc(experiments, func(name string) bool { return !c.Experiments[name].seeds[c.seeds[i]] })
		c.gaps.lacking[i] = c.gaps.lacking[i] || ran && math.IsNaN(value)
	}
}

// noting returns of, and has it note which flows each run leaves out of a metric.
func (c *compiler) noting(metric string, of func(*run) float64) func(*run) float64 {
	return func(r *run) float64 {
		const odd = 0x9E3779B97F4A7C15
		value := of(r)
		if basis := r.Basis(metric); basis != 0 && !math.IsNaN(value) {
			at, _ := slices.BinarySearch(c.seeds, r.Seed)
			c.gaps.bases[at] = c.gaps.bases[at]*odd + basis
			c.doubts[fmt.Sprintf("In some runs a flow delivered nothing, and %s leaves it out.", metric)] = true
		}
		return value
	}
}

// doubtGaps warns of the seeds that the present expression is not worked out on.
func (c *compiler) doubtGaps() {
	if slices.Contains(c.gaps.lacking, true) {
		c.doubts["Some runs have no value. Their seeds are left out of every part, so that the rest are alike."] = true
	}
}

// Entrant is an estimate that can be ranked against those of other protocols.
type Entrant struct {
	Estimate
	// Seeds counts those that it rests on, and LeftOut those in which it has no value.
	Seeds, LeftOut int

	value term
	gaps  *gaps
}

// Entrants is Estimates for a ranking.
func (study *Study) Entrants(q Question) (Answer[Entrant], error) {
	return answer(study, q, scope{}, (*compiler).compile, func(c *compiler, t term) Entrant {
		seeds, _ := c.population()
		return Entrant{c.estimate(t), len(seeds), c.gaps.leftOut(), t, c.gaps}
	})
}

func (g *gaps) leftOut() (seeds int) {
	for _, lacks := range g.lacking {
		if lacks {
			seeds++
		}
	}
	return seeds
}

// Against returns the values of two entrants from one study over the seeds in which both have one for
// the same flows. If there are no such seeds, the one that is whole in fewer gets NaN.
func (e Entrant) Against(other Entrant) (mine, theirs float64) {
	if math.IsNaN(e.Value) || math.IsNaN(other.Value) {
		return e.Value, other.Value
	}
	d := draw{weights: make([]float64, len(e.gaps.lacking))}
	shared, lead := 0, 0
	for i := range d.weights {
		whole := func(g *gaps) bool { return !g.lacking[i] && g.bases[i] == 0 }
		switch {
		case !e.gaps.lacking[i] && !other.gaps.lacking[i] && e.gaps.bases[i] == other.gaps.bases[i]:
			d.weights[i] = 1
			shared++
		case whole(e.gaps):
			lead++
		case whole(other.gaps):
			lead--
		}
	}
	if mine, theirs = e.value(d), other.value(d); shared > 0 && !math.IsNaN(mine) && !math.IsNaN(theirs) {
		return mine, theirs
	}
	switch {
	case lead > 0:
		return e.Value, math.NaN()
	case lead < 0:
		return math.NaN(), other.Value
	}
	return math.NaN(), math.NaN()
}
