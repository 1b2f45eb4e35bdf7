package expr

import (
	"maps"
	"math"
	"slices"
)

// Study is what expressions are worked out on.
type Study struct {
	// Experiments holds nil for one that exists but was not run.
	Experiments map[string]*Experiment
	Definitions map[string]*Expression
}

// Question is an expression to work out at each value of the keys that it leaves open.
type Question struct {
	Expression *Expression
	Experiment string
	// Along, if set, is a key that must be among the open ones. It is how to open flow or node.
	Along string
}

// Answer holds a T for each combination of the open keys.
type Answer[T any] struct {
	Points []Point[T]
	// Experiments lists those that were used.
	Experiments []string
	// Doubts are sentences about what may mislead, such as a counter that no run has.
	Doubts []string
}

// Point is one part of an answer.
type Point[T any] struct {
	At    []Place
	Value T
}

// Comparison is one relation between two values, with the interval of their difference.
type Comparison struct {
	// Relation is <, <=, >, >= or ==.
	Relation    string
	Left, Right float64
	Difference  Estimate
	// Chained is true if Left is the Right of the comparison before, as in a < b < c.
	Chained bool
}

// Estimates gives the value of an expression, with its interval.
func (study *Study) Estimates(q Question) (Answer[Estimate], error) {
	return answer(study, q, scope{}, (*compiler).compile, (*compiler).estimate)
}

// Samples gives the value of an expression for each seed at which it has one.
func (study *Study) Samples(q Question) (Answer[[]float64], error) {
	return answer(study, q, scope{perSeed: true}, (*compiler).compile, func(c *compiler, t term) []float64 {
		return slices.DeleteFunc(c.bySeed(t), math.IsNaN)
	})
}

// Comparisons gives the parts of a condition.
func (study *Study) Comparisons(q Question) (Answer[[]Comparison], error) {
	return answer(study, q, scope{}, (*compiler).comparisons, func(c *compiler, parts []comparison) []Comparison {
		var all []Comparison
		for i, part := range parts {
			difference := c.estimate(func(d draw) float64 { return part.left(d) - part.right(d) })
			chained := i > 0 && parts[i-1].source.operands[1] == part.source.operands[0]
			all = append(all, Comparison{part.source.text, part.left(c.whole()), part.right(c.whole()), difference, chained})
		}
		return all
	})
}

func answer[Compiled, T any](
	study *Study, q Question, s scope, compile func(*compiler, *Expression, scope) (Compiled, error), work func(*compiler, Compiled) T,
) (Answer[T], error) {
	seeds := map[uint64]bool{}
	for _, x := range study.Experiments {
		if x != nil {
			maps.Copy(seeds, x.seeds)
		}
	}
	c := &compiler{Study: study, seeds: slices.Sorted(maps.Keys(seeds)), used: map[string]bool{}, doubts: map[string]bool{}}
	s.experiment = q.Experiment
	s = s.opening(q.Along)
	type withGaps struct {
		compiled Compiled
		*gaps
	}
	compiled, err := atEach(s, func(Place) bool { return true }, func(s scope) (withGaps, error) {
		c.gaps = newGaps(len(c.seeds))
		one, err := compile(c, q.Expression, s)
		return withGaps{one, c.gaps}, err
	})
	if err == nil && q.Along != "" {
		err = c.requireKey(q.Along, compiled[0].at, s)
	}
	if err != nil {
		return Answer[T]{}, err
	}
	result := Answer[T]{Experiments: sortedKeys(c.used)}
	for _, one := range compiled {
		c.gaps = one.value.gaps
		result.Points = append(result.Points, Point[T]{one.at, work(c, one.value.compiled)})
	}
	result.Doubts = sortedKeys(c.doubts)
	return result, nil
}
