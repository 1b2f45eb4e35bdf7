package portable

import (
	"math"
	"testing"
)

func TestAgreesWithPackageMath(t *testing.T) {
	near := func(name string, x, got, want float64) {
		if got != want && !(math.Abs(got-want) <= 1e-13*math.Abs(want)) {
			t.Errorf("%s(%v) = %v, want %v", name, x, got, want)
		}
	}
	for x := 1e-9; x < 1e9; x *= 1.07 {
		near("Log", x, Log(x), math.Log(x))
		near("Hypot", x, Hypot(x, 3), math.Hypot(x, 3))
		for _, y := range []float64{0, 1, 4, 0.5, 2.7, -3} {
			near("Pow", x, Pow(x, y), math.Pow(x, y))
		}
	}
	for x := -100.0; x < 100; x += 0.37 {
		near("Exp", x, Exp(x), math.Exp(x))
	}
	near("Pow", 0, Pow(0, 0.5), 0)
	near("Log", 1, Log(1), 0)
}
