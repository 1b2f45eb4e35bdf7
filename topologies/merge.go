package topologies

import (
	"cmp"
	"fmt"
	"slices"

	"meshemu/protocols"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// mergeLinks makes one link of all the records of each pair, in the order of their first ones.
func (a *assembler) mergeLinks(ends [][2]protocols.NodeID, values []quality.Value) error {
	pairs := groupByPair(a.reports(ends, values))
	m := merger{notes: &a.stated.Notes, rates: findRates(pairs), directed: a.isDirected(pairs), forced: a.spec.Direction != auto}
	if len(m.rates) > survey.MaxRates {
		return a.stated.Errorf(0, "%s", survey.Past("bit rates", survey.MaxRates))
	}
	if len(m.rates) > 0 {
		a.Rules = append(a.Rules, fmt.Sprintf("there is a delivery for each of %v; any other rate takes that of %v", m.rates, m.rates[0]))
	}
	a.Links = make([]Link, 0, len(pairs))
	for _, reports := range pairs {
		link, chosen := m.merge(reports)
		if chosen.stated.ByRate != "" {
			var err error
			if link.ByRate, err = parseByRate(chosen.stated.ByRate); err != nil {
				return a.stated.Errorf(chosen.stated.Line, "%v", err)
			}
		}
		if a.stated.Tabular && !chosen.HasReverse && !chosen.RoundTrip && link.silent() {
			m.notes.Count(chosen.stated.Line, "pairs that never heard each other, not linked")
			continue
		}
		a.Links = append(a.Links, link)
	}
	return nil
}

type merger struct {
	notes *survey.Notes
	rates []protocols.Rate
	// directed holds for records that state no direction, or for all of them if forced.
	directed, forced bool
}

// merge returns a pair's link, and the record that gives its ends their order.
func (m merger) merge(reports []report) (Link, report) {
	isWired := func(r report) bool { return r.stated.Wired }
	if slices.ContainsFunc(reports, isWired) && slices.ContainsFunc(reports, func(r report) bool { return !isWired(r) }) {
		wired := slices.ContainsFunc(reports, func(r report) bool { return isWired(r) && r.Forward > 0 })
		m.notes.Count(reports[0].stated.Line, "pairs with both a radio link and a cable or tunnel, merged into the cable or tunnel unless it is dead")
		reports = slices.DeleteFunc(reports, func(r report) bool { return isWired(r) != wired })
	}
	first := reports[0]
	link := Link{A: first.from, B: first.to, Wired: first.stated.Wired}
	for _, rate := range m.rates {
		rated := RatedDelivery{Rate: rate}
		rated.Delivery, rated.Reverse = m.best(reports, rate)
		link.ByRate = append(link.ByRate, rated)
	}
	if len(m.rates) > 0 {
		link.Delivery, link.Reverse = link.ByRate[0].Delivery, link.ByRate[0].Reverse
	} else {
		link.Delivery, link.Reverse = m.best(reports, 0)
	}
	return link, first
}

// best returns the deliveries from the first record's source and back, at a rate unless that is 0.
// Of parallel links it takes the best, as a router would.
func (m merger) best(reports []report, rate protocols.Rate) (forward, reverse float64) {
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
		return 0, 0
	case there != nil && back != nil && there.HasReverse && back.HasReverse:
		m.notes.Count(back.stated.Line, "parallel or repeated links, merged into the best of them")
		if back.worth() > there.worth() {
			return back.Reverse, back.Forward
		}
		return there.Forward, there.Reverse
	case there != nil && back != nil:
		if rate == 0 {
			m.notes.Count(0, "pairs listed once for each direction, joined")
		}
		return there.Forward, back.Forward
	case there != nil:
		return there.Forward, m.wayBack(there)
	}
	return m.wayBack(back), back.Forward
}

// wayBack returns the delivery against the direction of a pair's only record.
func (m merger) wayBack(r *report) float64 {
	directed := m.directed
	if r.stated.Direction != survey.Unstated && !m.forced {
		directed = r.stated.Direction == survey.Directed
	}
	switch {
	case r.HasReverse:
		return r.Reverse
	case !directed, !m.forced && (r.RoundTrip || r.stated.Wired):
		return r.Forward
	case len(m.rates) == 0 && r.Forward > 0:
		m.notes.Count(r.stated.Line, "links listed one way only, which carry nothing back unless direction is undirected")
	}
	return 0
}

// silent reports whether the link delivers nothing, either way and at any rate.
func (l Link) silent() bool {
	return cmp.Or(l.Delivery, l.Reverse) == 0 && !slices.ContainsFunc(l.ByRate, func(r RatedDelivery) bool { return r.Delivery+r.Reverse > 0 })
}
