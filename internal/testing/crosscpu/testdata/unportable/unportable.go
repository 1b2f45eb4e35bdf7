// Package unportable has what the search for CPU-dependent arithmetic must find, and what it must not.
package unportable

import (
	"math"
	"math/rand/v2"
)

func Fused(x, y, z float64) float64 { return x*y + z }

func Fused32(x, y, z float32) float32 { return z - x*y }

func FusedAcrossCall(x, y, z float64) float64 { return product(x, y) - z }

func product(x, y float64) float64 { return x * y }

func Exp(x float64) float64 { return math.Exp(x) }

func Hypot(x, y float64) float64 { return math.Hypot(x, y) }

func Indirect() func(float64) float64 { return math.Sin }

func Normal(r *rand.Rand) float64 { return r.NormFloat64() }

func Fine(x, y, z float64) float64 {
	return float64(x*y) + math.Sqrt(z) + math.Mod(x, y) + math.Max(x, y)
}
