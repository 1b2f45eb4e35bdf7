package linkem_test

import (
	"testing"
	"time"

	"meshemu/internal/run"
	"meshemu/internal/simtest"
)

func BenchmarkSimulatedSecond(b *testing.B) {
	for name, scenario := range map[string]string{"cell": cell(50), "grid": rows(10, 9)} {
		b.Run(name, func(b *testing.B) {
			plan, point := simtest.Plan(b, scenario, "warmup=0s", "duration="+(time.Duration(b.N)*time.Second).String())
			b.ReportAllocs()
			b.ResetTimer()
			if _, err := run.Simulate(b.Context(), plan, point.Protocol.Definition, nil); err != nil {
				b.Fatal(err)
			}
		})
	}
}
