package pathsearch

import (
	"cmp"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
)

// maxLabels bounds the ways of reaching one node that the WCETT search extends. Splitting a path's
// hops evenly between channels is the partition problem, so there can be exponentially many.
const maxLabels = 256

// label is one way of reaching a node.
type label struct {
	hop      *metric.Hop
	previous int
	// perRadio is the ETT so far on each channel.
	perRadio []time.Duration
}

// frontier holds the labels to extend, the most promising last. New labels belong near that end.
type frontier []promise

type promise struct {
	bound float64
	label int
}

func (f *frontier) push(bound float64, label int) {
	at, _ := slices.BinarySearchFunc(*f, bound, func(p promise, bound float64) int { return cmp.Compare(bound, p.bound) })
	*f = slices.Insert(*f, at, promise{bound, label})
}

func (f *frontier) pop() (label int) {
	last := len(*f) - 1
	label, *f = (*f)[last].label, (*f)[:last]
	return label
}

// BestWCETT returns the path of least WCETT, or nil if there is none. It is exact unless it says not,
// which takes a node with over maxLabels promising ways of reaching it.
//
// A best path's prefix need not be a best path, so each node keeps every label that no other beats on
// all channels. Labels are extended in order of a lower bound on the finished path, as in A*.
func (m *Map) BestWCETT(q Query, beta float64) (path metric.Path, exact bool) {
	remaining := m.Tree(q.To, q.Avoid).Cost
	if remaining(q.From) == Unreachable {
		return nil, true
	}
	labels := []label{{perRadio: make([]time.Duration, m.radios)}}
	settled := make([][]int, len(m.out))
	beaten := func(node protocols.NodeID, perRadio []time.Duration) bool {
		return slices.ContainsFunc(settled[node], func(other int) bool { return nowhereAbove(labels[other].perRadio, perRadio) })
	}

	exact = true
	for open := (frontier{{}}); len(open) > 0; {
		index := open.pop()
		current, node := labels[index], q.From
		if current.hop != nil {
			node = current.hop.To
		}
		switch {
		case node == q.To:
			return trace(labels, index), exact
		case beaten(node, current.perRadio):
			continue
		case len(settled[node]) == maxLabels:
			exact = false
			continue
		}
		settled[node] = append(settled[node], index)
		hops := m.From(node)
		m.work.Add(len(hops))
		for i := range hops {
			hop := &hops[i]
			if remaining(hop.To) == Unreachable {
				continue
			}
			perRadio := slices.Clone(current.perRadio)
			perRadio[hop.Radio] += hop.ETT
			open.push(leastWCETT(perRadio, remaining(hop.To), beta), len(labels))
			labels = append(labels, label{hop, index, perRadio})
		}
	}
	return nil, exact
}

// leastWCETT is the cost if the rest of the path had the least ETT, and evened out the channels.
func leastWCETT(perRadio []time.Duration, remaining time.Duration, beta float64) float64 {
	total := remaining
	for _, spent := range perRadio {
		total += spent
	}
	return metric.WCETT(total, max(slices.Max(perRadio), total/time.Duration(len(perRadio))), beta)
}

func nowhereAbove(a, b []time.Duration) bool {
	for radio := range a {
		if a[radio] > b[radio] {
			return false
		}
	}
	return true
}

func trace(labels []label, index int) metric.Path {
	var path metric.Path
	for at := labels[index]; at.hop != nil; at = labels[at.previous] {
		path = append(path, *at.hop)
	}
	slices.Reverse(path)
	return path
}
