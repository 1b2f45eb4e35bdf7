package topologies

import (
	"cmp"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/topologies/internal/quality"
)

// series tells apart the things that a pair's records measure: records of one series are samples of one link.
type series struct {
	side          int
	rate          protocols.Rate
	radio         string
	wired, paired bool
}

// inSeries returns a record's series, and the record as that has it: one of both directions starts at first.
func inSeries(r report, first protocols.NodeID) (report, series) {
	if r.HasReverse && r.from != first {
		r = r.turned()
	}
	return r, series{r.side(), r.rate, r.stated.Details().Interface, r.stated.Wired, r.HasReverse}
}

// isSample tells a measurement of a link from one of several parallel links. A graph lists links, and
// so does a router's table of costs, unless its records have times or counts.
func (m merger) isSample(r *report) bool {
	if m.repeats != auto {
		return m.repeats == "mean"
	}
	details := r.stated.Details()
	return r.Given && (details.Time.Key != nil || details.Count > 0 || m.inRows && r.Sample)
}

// average returns a pair's records with the samples of each series as one, at the place of their first.
func (m merger) average(reports []report) []report {
	if len(reports) == 1 || len(reports) == 2 && reports[0].from != reports[1].from && !reports[0].HasReverse {
		return reports
	}
	var groups [][]report
	index := map[series]int{}
	for _, r := range reports {
		if !m.isSample(&r) {
			groups = append(groups, []report{r})
			continue
		}
		r, key := inSeries(r, reports[0].from)
		if _, seen := index[key]; !seen {
			index[key], groups = len(groups), append(groups, nil)
		} else if !m.scripted {
			m.notes.Count(r.stated.Line, "repeated measurements of a link, averaged; repeats = best keeps the best")
		}
		groups[index[key]] = append(groups[index[key]], r)
	}
	averaged := make([]report, len(groups))
	for i, group := range groups {
		averaged[i] = meanOf(group)
	}
	return averaged
}

// meanOf weighs samples by their counts, where all have one. A signal is known only from the frames
// that arrived, so it is weighed by those.
func meanOf(samples []report) report {
	mean := samples[0]
	if len(samples) == 1 {
		return mean
	}
	counted := !slices.ContainsFunc(samples, func(r report) bool { return r.stated.Details().Count == 0 })
	var total, forward, reverse, delay, bandwidth float64
	var signals [2]signalMean
	for _, r := range samples {
		weight := 1.0
		if counted {
			weight = r.stated.Details().Count
		}
		// Offsets from the first keep the mean of equal samples exact.
		total += weight
		forward, reverse = forward+float64(weight*(r.Forward-mean.Forward)), reverse+float64(weight*(r.Reverse-mean.Reverse))
		delay, bandwidth = delay+float64(weight*float64(r.delay-mean.delay)), bandwidth+float64(weight*float64(r.bandwidth-mean.bandwidth))
		signals[0].add(r.Signal, float64(weight*r.Forward))
		if r.HasReverse {
			weight = float64(weight * r.Reverse)
		}
		signals[1].add(r.ReverseSignal, weight)
	}
	share := func(value float64) float64 { return min(max(value, 0), 1) }
	mean.Forward, mean.Reverse = share(mean.Forward+forward/total), share(mean.Reverse+reverse/total)
	mean.delay, mean.bandwidth = mean.delay+time.Duration(delay/total), mean.bandwidth+protocols.Rate(bandwidth/total)
	if mean.Signal, mean.ReverseSignal = signals[0].mean(), signals[1].mean(); mean.BySignal {
		mean.Forward, mean.Reverse = mean.Signal.Delivery(), mean.ReverseSignal.Delivery()
	}
	return mean
}

// signalMean averages decibels. Signals of another kind than the first are left out.
type signalMean struct {
	first      quality.Signal
	sum, total float64
}

func (m *signalMean) add(s quality.Signal, weight float64) {
	if m.first = cmp.Or(m.first, s); s.Kind != "" && s.Kind == m.first.Kind {
		m.sum, m.total = m.sum+float64(weight*(s.Decibels-m.first.Decibels)), m.total+weight
	}
}

func (m *signalMean) mean() quality.Signal {
	mean := m.first
	if m.total > 0 {
		mean.Decibels += m.sum / m.total
	}
	return mean
}
