package wim

import (
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/multiradio/meshtest"
	"meshemu/protocols/internal/wim"
)

func TestSendsACopyOverEachPathAndDeliversOne(t *testing.T) {
	diamond := []hosttest.Link{{A: 0, B: 1, Delivery: 1}, {A: 0, B: 2, Delivery: 1}, {A: 1, B: 3, Delivery: 1}, {A: 2, B: 3, Delivery: 1}}
	for paths, want := range map[int]struct {
		frames int
		mark   string
	}{1: {2, "n1 n2 n4"}, 2: {4, "n1 n2 n4 | n1 n3 n4"}, 3: {4, "n1 n2 n4 | n1 n3 n4"}} {
		settings := wim.DefaultSettings()
		settings.Paths = paths
		m := meshtest.New(&settings, 4, diamond)
		frames, mark := len(m.Carry(0, 3, 0)), m.Hosts[0].Marks["path n4"]
		if frames != want.frames || mark != want.mark || len(m.Hosts[3].Delivered) != 1 {
			t.Errorf("%d paths: %d frames on %q, and %d deliveries", paths, frames, mark, len(m.Hosts[3].Delivered))
		}
	}
}

func TestDropsWhatHasNoPath(t *testing.T) {
	m := meshtest.New(Definition.Defaults(), 3, []hosttest.Link{{A: 0, B: 1, Delivery: 1}})
	if m.Carry(0, 2, 0); m.Nodes[0].Wants(protocols.NodeID(2).Address()) || m.Hosts[0].Drops[protocols.DropNoRoute] != 1 {
		t.Errorf("drops: %v", m.Hosts[0].Drops)
	}
}
