package topologies

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"meshemu/protocols"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// mergeLinks makes one link of all the records of each pair, in the order of their first ones.
func (a *assembler) mergeLinks(ends [][2]protocols.NodeID, values []quality.Value) error {
	all, err := a.reports(ends, values)
	if err != nil {
		return err
	}
	replayed, err := a.time(all)
	if err != nil {
		return err
	}
	pairs := groupByPair(all)
	m := merger{notes: &a.stated.Notes, rates: findRates(pairs), directed: a.isDirected(pairs), forced: a.spec.Direction != auto}
	m.repeats, m.inRows, m.scripted = a.spec.Repeats, a.stated.Rows, a.stated.Scripted
	if len(m.rates) > survey.MaxRates {
		return a.stated.Errorf(0, "%s", survey.Past("bit rates", survey.MaxRates))
	}
	if len(m.rates) > 0 {
		a.Rules = append(a.Rules, fmt.Sprintf("there is a delivery for each of %v; any other rate takes that of %v", m.rates, m.rates[0]))
	}
	if a.Links = make([]Link, 0, len(pairs)); replayed {
		a.Changes = make([]LinkChange, 0, len(all)+len(pairs))
	}
	for _, reports := range pairs {
		link, chosen := m.merge(m.average(reports))
		if chosen.stated.ByRate != "" && !link.BySignal {
			if link.ByRate, err = parseByRate(chosen.stated.ByRate); err != nil {
				return a.stated.Errorf(chosen.stated.Line, "%v", err)
			}
		}
		var changes []LinkChange
		if replayed {
			if changes, err = m.replay(link, reports); err != nil {
				return a.stated.Errorf(chosen.stated.Line, "%v", err)
			}
		}
		heard := !link.silent() || slices.ContainsFunc(changes, func(c LinkChange) bool { return !c.silent() })
		if a.stated.Tabular && (!chosen.HasReverse || chosen.Sample && chosen.stated.Key == nil) && !chosen.RoundTrip && !heard {
			m.notes.Count(chosen.stated.Line, "pairs that never heard each other, not linked")
			continue
		}
		a.Links, a.Changes = append(a.Links, link), append(a.Changes, changes...)
	}
	slices.SortStableFunc(a.Changes, func(x, y LinkChange) int { return cmp.Compare(x.At, y.At) })
	return nil
}

type merger struct {
	notes *survey.Notes
	rates []protocols.Rate
	// directed holds for records that state no direction, or for all of them if forced.
	directed, forced bool
	// repeats is the value of that option. inRows and scripted are as in [survey.Survey].
	repeats          string
	inRows, scripted bool
}

// merge returns a pair's link, and the record that gives its ends their order.
func (m merger) merge(reports []report) (Link, report) {
	isWired := func(r report) bool { return r.stated.Wired }
	if slices.ContainsFunc(reports, isWired) && slices.ContainsFunc(reports, func(r report) bool { return !isWired(r) }) {
		wired := slices.ContainsFunc(reports, func(r report) bool { return isWired(r) && r.Forward > 0 })
		m.notes.Count(reports[0].stated.Line, "pairs with both a radio link and a cable or tunnel, merged into the cable or tunnel unless it is dead")
		reports = slices.DeleteFunc(slices.Clone(reports), func(r report) bool { return isWired(r) != wired })
	}
	first := reports[0]
	link := Link{A: first.from, B: first.to, Wired: first.stated.Wired}
	var there, back way
	if len(m.rates) == 0 {
		there, back = m.best(reports, 0)
	}
	var signals [2]signalMean
	for i, rate := range m.rates {
		forward, reverse := m.best(reports, rate)
		if link.ByRate = append(link.ByRate, RatedDelivery{rate, forward.delivery, reverse.delivery}); i == 0 {
			there, back = forward, reverse
		}
		signals[0].add(forward.signal, forward.delivery)
		signals[1].add(reverse.signal, reverse.delivery)
		there.signal, back.signal = signals[0].mean(), signals[1].mean()
	}
	link.Delivery, link.Reverse = there.delivery, back.delivery
	if link.Wired {
		// A cable has one delay and one bandwidth, so it takes those of its better direction's record.
		best := slices.MaxFunc(reports, func(x, y report) int {
			return cmp.Or(cmp.Compare(x.worth(), y.worth()), cmp.Compare(x.bandwidth, y.bandwidth))
		})
		if link.Delay, link.Bandwidth = best.delay, best.bandwidth; slices.ContainsFunc(reports, func(r report) bool { return r.delay != best.delay || r.bandwidth != best.bandwidth }) {
			m.notes.Count(best.stated.Line, "cables with several delays or bandwidths, given those of their best record")
		}
		return link, first
	}
	// A path is about as good one way as the other, which is the best guess for a direction that was not heard.
	if there.signal.Kind != back.signal.Kind {
		there.signal = cmp.Or(there.signal, back.signal)
		back.signal = there.signal
	}
	link.Signal, link.ReverseSignal = signalOf(there.signal), signalOf(back.signal)
	if link.BySignal = first.BySignal && link.Signal.Kind != NoSignal && !link.silent(); link.BySignal {
		link.decideBySignal()
	}
	return link, first
}

// way is one direction of a link.
type way struct {
	delivery float64
	signal   quality.Signal
}

func (r *report) forward() way { return way{r.Forward, r.Signal} }
func (r *report) reverse() way { return way{r.Reverse, r.ReverseSignal} }

var signalKinds = map[string]SignalKind{quality.SNR: SNR, quality.RSSI: RSSI, quality.PathLoss: PathLoss}

func signalOf(s quality.Signal) Signal { return Signal{signalKinds[s.Kind], s.Decibels} }

// best returns the deliveries from the first record's source and back, at a rate unless that is 0.
// Of parallel links it takes the best, as a router would.
func (m merger) best(reports []report, rate protocols.Rate) (forward, reverse way) {
	var best [2]*report
	for i := range reports {
		r := &reports[i]
		if rate != 0 && r.rate != rate {
			continue
		}
		held := &best[r.side()]
		if *held != nil {
			m.notes.Count(r.stated.Line, "parallel or repeated links, merged into the best of them")
		}
		if *held == nil || r.worth() > (*held).worth() {
			*held = r
		}
	}
	there, back := best[reports[0].side()], best[1-reports[0].side()]
	switch {
	case there == nil && back == nil:
		return way{}, way{}
	case there != nil && back != nil && there.HasReverse && back.HasReverse && (there.forward() != back.reverse() || there.reverse() != back.forward()):
		m.notes.Count(back.stated.Line, "parallel or repeated links, merged into the best of them")
		if back.worth() > there.worth() {
			return back.reverse(), back.forward()
		}
		return there.forward(), there.reverse()
	case there != nil && back != nil:
		if rate == 0 {
			m.notes.Count(0, "pairs listed once for each direction, joined")
		}
		return there.forward(), back.forward()
	case there != nil:
		return there.forward(), m.wayBack(there)
	}
	return m.wayBack(back), back.forward()
}

// wayBack returns the delivery against the direction of a pair's only record.
func (m merger) wayBack(r *report) way {
	directed := m.directed
	if r.stated.Direction != survey.Unstated && !m.forced {
		directed = r.stated.Direction == survey.Directed
	}
	switch {
	case r.HasReverse:
		return r.reverse()
	case !directed, !m.forced && (r.RoundTrip || r.stated.Wired):
		return way{r.Forward, cmp.Or(r.ReverseSignal, r.Signal)}
	case len(m.rates) == 0 && r.Forward > 0:
		m.notes.Count(r.stated.Line, "links listed one way only, which carry nothing back unless direction is undirected")
	}
	return way{signal: r.ReverseSignal}
}

// silent reports whether the link delivers nothing, either way and at any rate.
func (l Link) silent() bool {
	return cmp.Or(l.Delivery, l.Reverse) == 0 && !slices.ContainsFunc(l.ByRate, func(r RatedDelivery) bool { return r.Delivery+r.Reverse > 0 })
}

// decideBySignal leaves a link that carries something as a [[link]] table of signals would give it.
func (l *Link) decideBySignal() {
	if l.ByRate != nil {
		l.Delivery, l.Reverse = 0, 0
	}
	for _, rated := range l.ByRate {
		l.Delivery, l.Reverse = max(l.Delivery, rated.Delivery), max(l.Reverse, rated.Reverse)
	}
	l.ByRate, l.Delivery, l.Reverse = nil, math.Ceil(l.Delivery), math.Ceil(l.Reverse)
	if l.Delivery == 0 {
		l.turn()
	}
}

// turn makes the link start at its other end.
func (l *Link) turn() {
	l.A, l.B, l.Delivery, l.Reverse, l.Signal, l.ReverseSignal = l.B, l.A, l.Reverse, l.Delivery, l.ReverseSignal, l.Signal
	for i, rated := range l.ByRate {
		l.ByRate[i].Delivery, l.ByRate[i].Reverse = rated.Reverse, rated.Delivery
	}
}
