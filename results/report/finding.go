package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/internal/display"
	"meshemu/results"
)

// merit is a metric by which rivals are ranked.
type merit struct {
	metric, noun string
	// sign is 1 if more is better, and -1 if less is.
	sign  float64
	write func(float64) string
}

var (
	goodput  = merit{"goodput_mbps", "goodput", 1, func(x float64) string { return display.Rounded(x) + " Mb/s" }}
	delivery = merit{"delivery_ratio", "delivery", 1, func(x float64) string { return display.Fixed(100*x, 1) + "%" }}
	delay    = merit{"delay_mean_ms", "mean delay", -1, func(x float64) string { return display.Rounded(x) + " ms" }}
	cost     = merit{"transmissions_per_packet", "cost", -1, func(x float64) string { return display.Fixed(x, 2) + " transmissions a packet" }}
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

// level reports whether two points are too close to call: within 1%, or apart neither by their own
// intervals nor seed by seed.
func (m merit) level(a, b point) bool {
	x, y, paired := a.Sample(m.metric), b.Sample(m.metric), results.Alike(m.metric, a.Point, b.Point)
	var lead results.Sample
	for i, value := range paired[0] {
		lead.Add(value - paired[1][i])
	}
	gap := math.Abs(x.Mean() - y.Mean())
	apartBySeed := math.Abs(lead.Mean()) > lead.Margin()
	return gap <= 0.01*max(x.Mean(), y.Mean()) || gap <= x.Margin()+y.Margin() && !apartBySeed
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
	if settings := groupBy(s.points, s.setting); len(s.rivals) > 0 && len(settings) < len(s.points) {
		sentences := s.contests(merits)
		if !s.some(func(p point) bool { return len(p.FirstRuns) > 1 }) {
			sentences = append(sentences, "Each ran once, so small differences may be chance.")
		}
		return sentences[0], sentences[1:]
	}
	for _, m := range merits[1:] {
		if len(m.ranked(s.points)) > 1 {
			details = append(details, s.spread(m))
		}
	}
	return s.spread(merits[0]), details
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
	if p.Starved > 0 {
		headline += fmt.Sprintf(" But in %d of %s a flow delivered nothing.", p.Starved, display.Count(p.Runs-p.Failed, "run"))
	}
	return headline, []string{"That costs " + cost.write(p.mean(cost.metric)) + "." + leastPossible(p)}
}

func leastPossible(p point) string {
	if least := p.mean("least_cost"); results.Defined(least) {
		return " The least possible on these links is " + display.Fixed(least, 2) + "."
	}
	return ""
}

func (s *sweep) spread(m merit) string {
	points, partial := evened(m.metric, s.points)
	noun, ranked, over := strings.ToUpper(m.noun[:1])+m.noun[1:], m.ranked(points), ""
	if len(ranked) == 0 {
		return noun + " cannot be compared over the sweep, since in no run do all points have it for the same flows."
	}
	best, worst := ranked[0], ranked[len(ranked)-1]
	if partial {
		over = fmt.Sprintf(" That is over the %d of %d runs in which all have it for the same flows.", best.Sample(m.metric).N, best.Runs)
	}
	if m.level(best, worst) {
		return fmt.Sprintf("%s shows no clear change over the sweep, at about %s.", noun, m.write(ranked[len(ranked)/2].mean(m.metric))) + over
	}
	where := func(p point) string { return p.describe(slices.Concat(s.rivals, []string{s.axis}, s.others)...) }
	return fmt.Sprintf("%s goes from %s (%s) to %s (%s).", noun, m.write(best.mean(m.metric)), where(best), m.write(worst.mean(m.metric)), where(worst)) + over
}

// contests ranks the rivals by each merit, over the settings that all of them finished.
func (s *sweep) contests(merits []merit) []string {
	var points []point
	for _, setting := range s.fullSettings() {
		points = append(points, setting.points...)
	}
	sentences := s.contest(merits[0], points)

	even, _ := s.evenedBySetting(merits[0], points)
	standings := s.standings(merits[0], even)
	var weak []string
	for _, rival := range standings {
		if rival.mean < standings[0].mean/4 {
			weak = append(weak, rival.name)
		}
	}
	for _, m := range merits[1:] {
		even, partial := s.evenedBySetting(m, points)
		ranking, rivals, aside := s.standings(m, even), points, []string(nil)
		// A protocol that delivers only the easiest packets must not win on delay or cost, nor pick the runs for the rest.
		if len(weak) > 0 && partial != "" || len(ranking) > 0 && slices.Contains(weak, ranking[0].name) {
			rivals = slices.DeleteFunc(slices.Clone(points), func(p point) bool { return slices.Contains(weak, s.rival(p)) })
			aside = []string{"That leaves out " + listed(weak) + ", with under a quarter of the best " + merits[0].noun + "."}
		}
		if len(s.standings(m, rivals)) > 1 {
			sentences = append(sentences, strings.Join(append(s.contest(m, rivals), aside...), " "))
		}
	}
	return sentences
}

// standing is a rival's mean over settings.
type standing struct {
	name string
	mean float64
}

func (s *sweep) standings(m merit, points []point) []standing {
	var standings []standing
	for _, rival := range groupBy(points, s.rival) {
		var sample results.Sample
		for _, p := range rival.points {
			sample.Add(p.mean(m.metric))
		}
		if sample.N > 0 {
			standings = append(standings, standing{rival.name, sample.Mean()})
		}
	}
	slices.SortStableFunc(standings, func(a, b standing) int { return cmp.Compare(m.sign*b.mean, m.sign*a.mean) })
	return standings
}

// contest says who is best, and then how sure that is.
func (s *sweep) contest(m merit, points []point) []string {
	if len(s.standings(m, points)) < 2 {
		return []string{s.spread(m)}
	}
	points, partial := s.evenedBySetting(m, points)
	if len(points) == 0 {
		return []string{partial}
	}
	standings, settings := s.standings(m, points), groupBy(points, s.setting)
	best, rest := standings[0], standings[1:]
	tied := []string{best.name}
	for len(rest) > 0 && m.write(rest[0].mean) == m.write(best.mean) {
		tied, rest = append(tied, rest[0].name), rest[1:]
	}
	sentence := best.name + " has " + m.best()
	switch {
	case len(rest) == 0:
		sentence = listed(tied) + " have the same " + m.noun
	case len(tied) > 1:
		sentence = listed(tied) + " share " + m.best()
	}
	if len(settings) > 1 {
		sentence += fmt.Sprintf(", averaged over %d settings", len(settings))
	}
	sentences := []string{sentence + ": " + m.write(best.mean) + m.against(rest) + "."}
	if partial != "" {
		sentences[0] += " " + partial
	}

	switch ranked := m.ranked(points); {
	case len(settings) > 1 && len(rest) > 0:
		sentences = append(sentences, s.clearLeads(m, settings))
	case len(tied) == 1 && m.level(ranked[0], ranked[1]):
		sentences = append(sentences, s.rival(ranked[0])+" and "+s.rival(ranked[1])+" are too close to call.")
	}
	if least := leastPossible(m.ranked(points)[0]); m.metric == cost.metric && len(settings) == 1 && least != "" {
		sentences = append(sentences, strings.TrimSpace(least))
	}
	return sentences
}

// against lists those who are behind: of many, the next two and the last.
func (m merit) against(rest []standing) string {
	const mostNamed = 4
	if len(rest) == 0 {
		return ""
	}
	if len(rest) > mostNamed {
		rest = []standing{rest[0], rest[1], rest[len(rest)-1]}
	}
	var others []string
	for _, rival := range rest {
		number, _, _ := strings.Cut(m.write(rival.mean), " ")
		others = append(others, number+" for "+rival.name)
	}
	return ", against " + listed(others)
}

// clearLeads counts the settings at which each rival is clearly best.
func (s *sweep) clearLeads(m merit, settings []group) string {
	var winners []point
	for _, setting := range settings {
		if ranked := m.ranked(setting.points); len(ranked) > 1 && !m.level(ranked[0], ranked[1]) {
			winners = append(winners, ranked[0])
		}
	}
	wins := groupBy(winners, s.rival)
	slices.SortStableFunc(wins, func(a, b group) int { return len(b.points) - len(a.points) })
	switch {
	case len(wins) == 0:
		return "No single setting shows a clear lead."
	case len(wins[0].points) == len(settings):
		return wins[0].name + " leads at every setting."
	}
	parts := []string{fmt.Sprintf("%s leads at %d of the %d settings", wins[0].name, len(wins[0].points), len(settings))}
	for _, rival := range wins[1:] {
		parts = append(parts, fmt.Sprintf("%s at %d", rival.name, len(rival.points)))
	}
	if unclear := len(settings) - len(winners); unclear > 0 {
		return fmt.Sprintf("%s; at %d none clearly does.", listed(parts), unclear)
	}
	return listed(parts) + "."
}
