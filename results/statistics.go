package results

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mathext"
)

// Sample gathers values one at a time, by Welford's method. Its zero value is empty.
type Sample struct {
	// N counts the values that were defined.
	N             int
	mean, squares float64
}

// Add takes a value, unless it is undefined.
func (s *Sample) Add(x float64) {
	if !Defined(x) {
		return
	}
	s.N++
	step := x - s.mean
	s.mean += step / float64(s.N)
	s.squares += float64(step * (x - s.mean))
}

// Mean is NaN for an empty sample.
func (s Sample) Mean() float64 {
	if s.N == 0 {
		return math.NaN()
	}
	return s.mean
}

// Margin is half the width of the mean's 95% Student interval, and NaN for fewer than two values.
func (s Sample) Margin() float64 {
	if s.N < 2 {
		return math.NaN()
	}
	return Student95(s.N-1) * math.Sqrt(s.squares/float64(s.N-1)/float64(s.N))
}

var studentByFreedom sync.Map

// Student95 is the 97.5th percentile of Student's t distribution.
func Student95(degreesOfFreedom int) float64 {
	if t, known := studentByFreedom.Load(degreesOfFreedom); known {
		return t.(float64)
	}
	freedom := float64(degreesOfFreedom)
	t := math.Sqrt(freedom/mathext.InvRegIncBeta(freedom/2, 0.5, 0.05) - freedom)
	// The last bits depend on the CPU, and must not reach the tables.
	t = math.Round(t*1e6) / 1e6
	studentByFreedom.Store(degreesOfFreedom, t)
	return t
}

// Defined reports whether x is a finite number.
func Defined(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
