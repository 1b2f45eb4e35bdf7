package opencoding_test

import (
	"testing"

	"meshemu/internal/testing/simtest"
)

// BenchmarkMesh is mostly the control plane's work, as a paper's sweep is.
func BenchmarkMesh(b *testing.B) {
	const mesh = `
warmup = "30s"
topology = {nodes = 38, width = 580, connected = true, max_links = 37, delivery = [0.03, 1]}
radio = {rate = "1Mbps", channels = [1, 6]}
protocol.name = "opencoding"
flow = [{from = "random", to = "random", size = 1472}]
`
	b.ReportAllocs()
	for b.Loop() {
		simtest.Run(b, mesh)
	}
}
