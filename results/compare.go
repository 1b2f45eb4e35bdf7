package results

import (
	"cmp"
	"slices"
)

// Basis tells apart the sets of flows that a metric of a run may rest on. Delivery leaves out a flow
// that sent nothing, and delay or cost one that delivered nothing, so two runs of one seed can be set
// against each other only if their bases are equal. It is zero if no flow is left out.
func (r *Run) Basis(metric string) uint64 {
	var leftOut func(*Flow) bool
	switch {
	case metric == "delivery_ratio":
		leftOut = func(f *Flow) bool { return f.Sent == 0 }
	case slices.Contains(ofDeliveredPackets, metric):
		leftOut = func(f *Flow) bool { return f.Delivered == 0 }
	default:
		return 0
	}
	const prime = 1099511628211
	var basis uint64
	for i := range r.Flows {
		if leftOut(&r.Flows[i]) {
			basis = basis*prime + uint64(i+1)
		}
	}
	return basis
}

var ofDeliveredPackets = []string{
	"delay_mean_ms", "delay_p50_ms", "delay_p95_ms", "delay_p99_ms", "delay_max_ms", "jitter_ms", "hops_mean",
	"transmissions_per_packet", "data_transmissions_per_packet",
}

// brief is the little of a run that comparing points seed by seed needs.
type brief struct {
	seed   uint64
	values [len(briefMetrics)]float64
	bases  [len(briefMetrics)]uint64
}

var briefMetrics = [...]string{"goodput_mbps", "delivery_ratio", "delay_mean_ms", "transmissions_per_packet"}

func briefOf(run *Run, totals *Totals) brief {
	b := brief{seed: run.Seed}
	for i, name := range briefMetrics {
		metric, _ := RunMetrics.Named(name)
		b.values[i], b.bases[i] = metric.Of(totals), run.Basis(name)
	}
	return b
}

// Alike returns each point's values of a metric under the same seeds: those in which every one of them
// has it, on the same [Run.Basis]. The metric is goodput_mbps, delivery_ratio, delay_mean_ms or
// transmissions_per_packet; there are no values for any other.
func Alike(metric string, points ...*Point) [][]float64 {
	values, at := make([][]float64, len(points)), slices.Index(briefMetrics[:], metric)
	if at < 0 || len(points) == 0 {
		return values
	}
	for _, first := range points[0].briefs {
		var row []float64
		for _, p := range points {
			// A point's runs are in order of their seeds.
			i, has := slices.BinarySearchFunc(p.briefs, first.seed, func(b brief, seed uint64) int { return cmp.Compare(b.seed, seed) })
			if has && Defined(p.briefs[i].values[at]) && p.briefs[i].bases[at] == first.bases[at] {
				row = append(row, p.briefs[i].values[at])
			}
		}
		if len(row) == len(points) {
			for i, value := range row {
				values[i] = append(values[i], value)
			}
		}
	}
	return values
}
