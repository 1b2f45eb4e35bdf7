package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/internal/results"
)

// merit is a metric by which rivals are ranked.
type merit struct {
	metric, noun string
	// sign is 1 if more is better, and -1 if less is.
	sign  float64
	write func(float64) string
}

var (
	goodput  = merit{"goodput_mbps", "goodput", 1, func(x float64) string { return results.Rounded(x) + " Mb/s" }}
	delivery = merit{"delivery_ratio", "delivery", 1, func(x float64) string { return results.Fixed(100*x, 1) + "%" }}
	delay    = merit{"delay_mean_ms", "mean delay", -1, func(x float64) string { return results.Rounded(x) + " ms" }}
	cost     = merit{"transmissions_per_packet", "cost", -1, func(x float64) string { return results.Fixed(x, 2) + " transmissions a packet" }}
)

func (m merit) best() string {
	if m.sign > 0 {
		return "the highest " + m.noun
	}
	return "the lowest " + m.noun
}

// ranked returns the points that have the metric, best first.
func (m merit) ranked(points []point) []point {
	points = slices.DeleteFunc(slices.Clone(points), func(p point) bool { return p.Sample(m.metric).N == 0 })
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(m.sign*b.mean(m.metric), m.sign*a.mean(m.metric)) })
	return points
}

// level reports whether two points are too close to call: within 1%, or with intervals that overlap.
func (m merit) level(a, b point) bool {
	x, y := a.Sample(m.metric), b.Sample(m.metric)
	gap := math.Abs(x.Mean() - y.Mean())
	return gap <= 0.01*max(x.Mean(), y.Mean()) || gap <= x.Margin()+y.Margin()
}

// finding says in a sentence what the runs show, and then in a few more.
func (s *sweep) finding() (headline string, details []string) {
	switch {
	case len(s.points) == 0:
		return "No run finished.", nil
	case !s.some(func(p point) bool { return p.mean("sent") > 0 || p.mean("goodput_mbps") > 0 }):
		return "No flow sent a packet in the measured window.", nil
	case !s.some(func(p point) bool { return p.mean("delivered") > 0 || p.mean("goodput_mbps") > 0 }):
		return "No packet was delivered.", nil
	case len(s.points) == 1:
		return alone(s.points[0])
	}
	merits := []merit{goodput, delay, cost}
	if s.loadIsFixed() {
		merits[0] = delivery
	}
	var sentences []string
	for _, m := range merits {
		switch settings := groupBy(s.points, s.setting); {
		case len(m.ranked(s.points)) < 2:
		case len(s.rivals) == 0 || len(settings) == len(s.points):
			sentences = append(sentences, s.spread(m))
		case len(settings) == 1:
			sentences = append(sentences, s.contest(m))
		default:
			sentences = append(sentences, s.tournament(m, settings))
		}
	}
	if len(sentences) == 0 {
		return alone(s.points[0])
	}
	return sentences[0], sentences[1:]
}

// loadIsFixed reports whether all points were offered the same packets, so that goodput only repeats delivery.
func (s *sweep) loadIsFixed() bool {
	return !s.some(func(p point) bool { return p.mean("sent") != s.points[0].mean("sent") })
}

func alone(p point) (headline string, details []string) {
	headline = fmt.Sprintf("%s delivers %s", p.Protocol, goodput.write(p.mean(goodput.metric)))
	if p.Sample(delay.metric).N == 0 {
		return headline + ".", nil
	}
	headline += fmt.Sprintf(": %s of its packets, with a mean delay of %s.", delivery.write(p.mean(delivery.metric)), delay.write(p.mean(delay.metric)))
	return headline, []string{"That costs " + cost.write(p.mean(cost.metric)) + "." + leastPossible(p)}
}

func leastPossible(p point) string {
	if least := p.mean("least_cost"); results.Defined(least) {
		return " The least possible on these links is " + results.Fixed(least, 2) + "."
	}
	return ""
}

func (s *sweep) spread(m merit) string {
	ranked := m.ranked(s.points)
	best, worst := ranked[0], ranked[len(ranked)-1]
	noun := strings.ToUpper(m.noun[:1]) + m.noun[1:]
	if m.level(best, worst) {
		return fmt.Sprintf("%s shows no clear change over the sweep, at about %s.", noun, m.write(ranked[len(ranked)/2].mean(m.metric)))
	}
	where := func(p point) string { return p.describe(slices.Concat(s.rivals, []string{s.axis}, s.others)...) }
	return fmt.Sprintf("%s goes from %s (%s) to %s (%s).", noun, m.write(best.mean(m.metric)), where(best), m.write(worst.mean(m.metric)), where(worst))
}

// contest ranks the rivals of a single setting.
func (s *sweep) contest(m merit) string {
	const mostNamed = 4
	ranked := m.ranked(s.points)
	best, rest := ranked[0], ranked[1:]
	sentence := fmt.Sprintf("%s has %s, %s", s.rival(best), m.best(), m.write(best.mean(m.metric)))
	if len(rest) > mostNamed {
		rest = []point{rest[0], rest[1], rest[len(rest)-1]}
	}
	var others []string
	for _, p := range rest {
		number, _, _ := strings.Cut(m.write(p.mean(m.metric)), " ")
		others = append(others, number+" for "+s.rival(p))
	}
	sentence += ", against " + listed(others)
	if m.level(best, rest[0]) {
		sentence += "; the first two are too close to call"
	}
	if m.metric == cost.metric {
		return sentence + "." + leastPossible(best)
	}
	return sentence + "."
}

// tournament counts the settings at which each rival is best.
func (s *sweep) tournament(m merit, settings []group) string {
	var winners []point
	unclear := 0
	for _, setting := range settings {
		if ranked := m.ranked(setting.points); len(ranked) > 1 && !m.level(ranked[0], ranked[1]) {
			winners = append(winners, ranked[0])
		} else {
			unclear++
		}
	}
	wins := groupBy(winners, s.rival)
	slices.SortStableFunc(wins, func(a, b group) int { return len(b.points) - len(a.points) })
	switch {
	case len(wins) == 0:
		return fmt.Sprintf("None clearly has %s at any of the %d settings.", m.best(), len(settings))
	case len(wins[0].points) == len(settings):
		return fmt.Sprintf("%s has %s at all %d settings.", wins[0].name, m.best(), len(settings))
	}
	parts := []string{fmt.Sprintf("%s has %s at %d of %d settings", wins[0].name, m.best(), len(wins[0].points), len(settings))}
	for _, rival := range wins[1:] {
		parts = append(parts, fmt.Sprintf("%s at %d", rival.name, len(rival.points)))
	}
	if unclear > 0 {
		return fmt.Sprintf("%s; at %d it is too close to call.", listed(parts), unclear)
	}
	return listed(parts) + "."
}
