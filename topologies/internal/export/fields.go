package export

import (
	"slices"

	"meshemu/topologies"
)

// extra is a field of a link that most files need not have.
type extra struct {
	name string
	// value is empty if the link has none.
	value func(topologies.Link) string
}

func signals(name string, kind topologies.SignalKind) []extra {
	text := func(s topologies.Signal) string { return numberIf(s.Kind == kind, s.Decibels) }
	return []extra{
		{name, func(l topologies.Link) string { return text(l.Signal) }},
		{"reverse_" + name, func(l topologies.Link) string { return text(l.ReverseSignal) }},
	}
}

func numberIf(given bool, value float64) string {
	if !given {
		return ""
	}
	return number(value)
}

// extrasOf returns the fields that some link has.
func extrasOf(t *topologies.Topology) []extra {
	all := slices.Concat(signals("snr_db", topologies.SNR), signals("rssi_dbm", topologies.RSSI), signals("path_loss_db", topologies.PathLoss), []extra{
		{"by_signal", func(l topologies.Link) string { return numberIf(l.BySignal, 1) }},
		{"delay_ms", func(l topologies.Link) string { return numberIf(l.Delay > 0, float64(l.Delay)/1e6) }},
		{"bandwidth_mbps", func(l topologies.Link) string { return numberIf(l.Bandwidth > 0, float64(l.Bandwidth)/1e6) }},
	})
	return slices.DeleteFunc(all, func(e extra) bool {
		return !slices.ContainsFunc(t.Links, func(l topologies.Link) bool { return e.value(l) != "" })
	})
}

func hasHeights(t *topologies.Topology) bool {
	return slices.ContainsFunc(t.Nodes, func(n topologies.Node) bool { return n.Placed && n.Position.Z != 0 })
}
