package metric

import (
	"slices"

	"meshemu/protocols"
)

// WIMSettings holds what Equations 2 to 7 leave open.
type WIMSettings struct {
	// Beta is the weight of interference with nodes outside the path set.
	Beta float64 `toml:"beta" min:"0" max:"1"`
	// InterferenceHops stands in for the carrier-sense range, since a node knows links and not positions.
	InterferenceHops int `toml:"interference_hops" min:"1" max:"16"`
	// LoadFloor is the least load factor, so that idle links still rank. At 1, load plays no part.
	LoadFloor float64 `toml:"load_floor" above:"0" max:"1"`
	// SharedLinks says whether a link on several paths counts for each of them, or once.
	SharedLinks string `toml:"shared_links" oneof:"each once"`
}

// DefaultWIM returns the default settings.
func DefaultWIM() WIMSettings {
	return WIMSettings{Beta: 0.5, InterferenceHops: 2, LoadFloor: 0.1, SharedLinks: "each"}
}

// WIM scores path sets on one view of the mesh.
type WIM struct {
	settings WIMSettings
	graph    *protocols.Graph
	radios   int
	// reach holds, once it is needed, the nodes that each sender disturbs on each radio.
	reach []disturbed

	// Scratch space for Score: the set's nodes, and who receives on each path and radio.
	members   NodeSet
	receivers []NodeSet
}

type disturbed struct {
	nodes NodeSet
	count int
}

// NewWIM returns a scorer for a graph whose nodes have so many radios.
func NewWIM(graph *protocols.Graph, radios int, settings WIMSettings) *WIM {
	nodes := len(graph.Links)
	return &WIM{
		settings: settings, graph: graph, radios: radios,
		reach: make([]disturbed, nodes*radios), members: NewNodeSet(nodes),
	}
}

// Score is Equation 7, in nanoseconds. Lower is better.
//
// A hop disturbs the nodes around its sender. Those outside the set count towards NIC. Those inside
// count towards PIC once for each path on which they receive on the hop's channel. The hop's own
// receiver is among them, so a link's ETT counts even where it disturbs no one else.
func (w *WIM) Score(paths ...Path) float64 {
	if w.settings.SharedLinks == "once" {
		paths = withoutRepeats(paths)
	}
	w.enrol(paths)
	var pic, nic float64
	for _, path := range paths {
		for _, hop := range path {
			around := w.around(hop.From, hop.Radio)
			inside := 0
			for p := range paths {
				inside += around.nodes.common(w.receivers[p*w.radios+int(hop.Radio)])
			}
			outside := around.count - around.nodes.common(w.members)
			busy := float64(hop.ETT) * max(hop.Load, w.settings.LoadFloor)
			pic += float64(busy * float64(inside))
			nic += float64(busy * float64(outside))
		}
	}
	return float64(w.settings.Beta*nic) + float64((1-w.settings.Beta)*pic)
}

func (w *WIM) enrol(paths []Path) {
	for len(w.receivers) < len(paths)*w.radios {
		w.receivers = append(w.receivers, NewNodeSet(len(w.graph.Links)))
	}
	clear(w.members)
	for _, set := range w.receivers {
		clear(set)
	}
	for p, path := range paths {
		for _, hop := range path {
			w.members.Add(hop.From)
			w.members.Add(hop.To)
			w.receivers[p*w.radios+int(hop.Radio)].Add(hop.To)
		}
	}
}

// around returns the nodes within InterferenceHops of a sender on one radio, itself aside.
func (w *WIM) around(sender protocols.NodeID, radio protocols.Radio) *disturbed {
	found := &w.reach[int(sender)*w.radios+int(radio)]
	if found.nodes != nil {
		return found
	}
	found.nodes = NewNodeSet(len(w.graph.Links))
	ring := []protocols.NodeID{sender}
	for range w.settings.InterferenceHops {
		var next []protocols.NodeID
		for _, node := range ring {
			for _, link := range w.graph.Links[node] {
				if link.Radio == radio && link.To != sender && !found.nodes.Has(link.To) {
					found.nodes.Add(link.To)
					next = append(next, link.To)
				}
			}
		}
		found.count += len(next)
		ring = next
	}
	return found
}

// withoutRepeats leaves each link only in the first path that has it.
func withoutRepeats(paths []Path) []Path {
	kept := make([]Path, len(paths))
	for p, path := range paths {
		kept[p] = slices.DeleteFunc(slices.Clone(path), func(hop Hop) bool {
			return slices.ContainsFunc(paths[:p], func(earlier Path) bool { return slices.ContainsFunc(earlier, hop.Same) })
		})
	}
	return kept
}
