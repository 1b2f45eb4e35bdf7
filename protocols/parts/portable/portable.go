// Package portable has the functions of package math whose last bits depend on the CPU, written so
// that they do not. math.Sqrt, Floor, Ceil, Abs, Frexp and Ldexp are exact everywhere, and are fine.
//
// Go may fuse x*y + z into one instruction that rounds once. Wherever a run depends on the result,
// write float64(x*y) + z, which forbids that.
package portable

import "math"

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	if x <= 0 || math.IsInf(x, 0) || math.IsNaN(x) {
		return math.Log(x)
	}
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, exponent = float64(fraction*2), exponent-1
	}
	// ln f = 2 (s + s³/3 + s⁵/5 + ...), with |s| below 0.172.
	s := (fraction - 1) / (fraction + 1)
	square, series := s*s, 0.0
	for _, coefficient := range logSeries {
		series = float64(series*square) + coefficient
	}
	return float64(2*s*series) + float64(float64(exponent)*math.Ln2)
}

var logSeries = [...]float64{1. / 21, 1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1}

// Exp returns e to the power x.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x < -745:
		return 0
	case x > 710:
		return math.Inf(1)
	}
	doublings := math.Floor(x/math.Ln2 + 0.5)
	rest, series := x-float64(doublings*math.Ln2), 0.0
	for _, coefficient := range expSeries {
		series = float64(series*rest) + coefficient
	}
	return math.Ldexp(series, int(doublings))
}

var expSeries = [...]float64{
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
	1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
}

// Pow returns x to the power y, for x of zero or more.
func Pow(x, y float64) float64 {
	if whole := int(y); y >= 0 && y <= 16 && float64(whole) == y {
		product := 1.0
		for range whole {
			product *= x
		}
		return product
	}
	return Exp(float64(y * Log(x)))
}

// Hypot returns the length of the vector (x, y).
func Hypot(x, y float64) float64 { return math.Sqrt(float64(x*x) + float64(y*y)) }
