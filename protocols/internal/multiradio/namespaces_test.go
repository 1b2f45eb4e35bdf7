package multiradio_test

import (
	"testing"

	"meshemu/internal/testing/emutest"
)

func TestMain(m *testing.M) { emutest.Main(m) }

// The paper's mesh, with flows that are short enough to have routes after a brief warm-up.
const hundredNodes = `
	warmup = "10s"
	duration = "1s"
	drain = "200ms"
	topology = {kind = "random", nodes = 100, width = 2000, min_spacing = 125, connected = true}
	radio = {rate_per_link = true, channels = [1, 6], attempts = 5}
	protocol = {name = "wimop", wimop = {margin = 0.2}} # which diverts within a second
	flow = [{from = "random", to = "random", count = 6, max_hops = 4, rate = "10pps", size = 256}]
	[channel]
	model = "sinr"
	sense_range = 550
	gilbert_elliott = {mean_good = "1s", mean_bad = "1s", loss_good = 0.25, loss_bad = 0.75}`

func TestHundredNodesGiveTheSameDigestInNamespaces(t *testing.T) {
	desk := emutest.New(t)
	scenario := desk.Write("mesh.toml", hundredNodes)
	desk.Must("simulate", scenario, "--out", "simulated")
	desk.Must("emulate", scenario, "--clock", "virtual", "--out", "emulated")
	simulated, emulated := desk.Stored("simulated"), desk.Stored("emulated")
	if simulated.Digest != emulated.Digest || emulated.Counter("captured") == 0 {
		t.Errorf("digests %s and %s, with %d copies captured", simulated.Digest, emulated.Digest, emulated.Counter("captured"))
	}
}
