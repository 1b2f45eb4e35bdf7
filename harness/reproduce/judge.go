package reproduce

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/harness/internal/expr"
	"meshemu/internal/display"
	"meshemu/results"
)

// judgement is a claim with what the runs say of it.
type judgement struct {
	Says    string  `json:"says"`
	Paper   string  `json:"paper"`
	Ours    string  `json:"ours"`
	Verdict verdict `json:"verdict"`
	// Open is true if more runs could change the verdict.
	Open bool `json:"open"`
	// Expression is the claim's value or condition.
	Expression  string   `json:"expression"`
	Experiments []string `json:"experiments"`
	// Points has the value, or the difference across each comparison, wherever the claim was judged.
	Points []reading `json:"points"`
	Notes  []string  `json:"notes"`
	Cause  string    `json:"cause,omitempty"`
}

// reading is an estimate at one point of a sweep.
type reading struct {
	At      string         `json:"at"`
	Value   display.Number `json:"value"`
	Low     display.Number `json:"low"`
	High    display.Number `json:"high"`
	Verdict verdict        `json:"verdict"`
}

func (j *judgement) read(at []expr.Place, e expr.Estimate, verdict verdict) {
	j.Points = append(j.Points, reading{placeName(at), display.Number(e.Value), display.Number(e.Low), display.Number(e.High), verdict})
}

func placeName(at []expr.Place) string {
	names := make([]string, len(at))
	for i, place := range at {
		names[i] = place.String()
	}
	return strings.Join(names, ", ")
}

// where words a place to follow a value.
func where(at []expr.Place) string {
	if at[0].Of("protocol") {
		return " for " + placeName(at)
	}
	return " at " + placeName(at)
}

// judge returns a judgement that names the claim, even with an error.
func (c *claim) judge(study *expr.Study) (judgement, error) {
	j := judgement{Says: c.Says, Paper: c.paperText(), Verdict: notJudged, Expression: c.Value + c.Holds}
	if c.Note != "" {
		j.Notes = []string{c.Note}
	}
	r, err := refuted, error(nil)
	if c.condition != nil {
		r, err = c.judgeCondition(study, &j)
	}
	if c.value != nil && err == nil {
		r, err = c.judgeValue(study, &j, r)
	}
	if err != nil {
		j.Ours, j.Points = "", nil
		return j, err
	}
	j.Verdict, j.Open = r.verdict, r.open()
	if j.Verdict != reproduced {
		j.Cause = c.Cause
	}
	return j, nil
}

func (c *claim) judgeValue(study *expr.Study, j *judgement, direction ruling) (ruling, error) {
	answer, err := study.Estimates(expr.Question{Expression: c.value, Experiment: c.Experiment})
	if err != nil {
		return refuted, fmt.Errorf("value: %w", err)
	}
	j.Experiments, j.Notes, j.Points = answer.Experiments, append(j.Notes, answer.Doubts...), nil
	whole := ruling{measured, measured, measured}
	for _, point := range answer.Points {
		r := whole
		if c.Paper.numeric {
			r = c.ruleOnValue(point.Value, direction)
		}
		whole = whole.and(r)
		j.read(point.At, point.Value, r.verdict)
	}

	describe := func(point expr.Point[expr.Estimate]) string {
		return c.kind.estimate(point.Value) + where(point.At)
	}
	byValue := func(a, b expr.Point[expr.Estimate]) int { return cmp.Compare(a.Value.Value, b.Value.Value) }
	const mostListed = 4
	switch points := answer.Points; {
	case len(points) == 1:
		j.Ours = c.kind.estimate(points[0].Value)
	case len(points) <= mostListed:
		var each []string
		for _, point := range points {
			each = append(each, describe(point))
		}
		j.Ours = strings.Join(each, "; ")
	default:
		j.Ours = "from " + describe(slices.MinFunc(points, byValue)) + " to " + describe(slices.MaxFunc(points, byValue))
	}
	j.noteMixedVerdicts()
	return whole, nil
}

func (j *judgement) noteMixedVerdicts() {
	var counts [notJudged]int
	for _, point := range j.Points {
		counts[point.Verdict]++
	}
	if slices.Max(counts[:]) < len(j.Points) {
		j.Notes = append(j.Notes, fmt.Sprintf("The verdict is the worst of its %d parts: %s.", len(j.Points), tally(counts[:])))
	}
}

// tally words how many there are of each verdict.
func tally(counts []int) string {
	var parts []string
	for _, verdict := range []verdict{reproduced, sameDirection, notReproduced, measured, notJudged} {
		if int(verdict) < len(counts) && counts[verdict] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[verdict], verdict))
		}
	}
	return strings.Join(parts, ", ")
}

func (c *claim) judgeCondition(study *expr.Study, j *judgement) (ruling, error) {
	answer, err := study.Comparisons(expr.Question{Expression: c.condition, Experiment: c.Experiment})
	if err != nil {
		return refuted, fmt.Errorf("%s: %w", map[bool]string{true: "holds", false: "direction"}[c.Holds != ""], err)
	}
	whole := settled
	var all []expr.Point[expr.Comparison]
	for _, point := range answer.Points {
		whole = whole.and(ruleOnAll(point.Value))
		for _, comparison := range point.Value {
			j.read(point.At, comparison.Difference, ruleOnComparison(comparison).verdict)
			all = append(all, expr.Point[expr.Comparison]{At: point.At, Value: comparison})
		}
	}
	if c.Holds == "" {
		return whole, nil
	}
	j.Experiments, j.Notes = answer.Experiments, append(j.Notes, answer.Doubts...)

	weakest := slices.MinFunc(all, func(a, b expr.Point[expr.Comparison]) int { return byStrength(a.Value, b.Value) })
	at := slices.IndexFunc(answer.Points, func(p expr.Point[[]expr.Comparison]) bool { return slices.Equal(p.At, weakest.At) })
	comparisons, place, label := answer.Points[at].Value, "", "margin"
	if len(answer.Points) > 1 {
		place = where(weakest.At) + fmt.Sprintf(", the weakest of %d", len(answer.Points))
	}
	if len(comparisons) > 1 {
		label = "weakest margin"
	}
	j.Ours = fmt.Sprintf("%s%s; %s %s", c.kind.chain(comparisons), place, label, c.kind.estimate(margin(weakest.Value)))
	if len(comparisons) == 1 && weakest.Value.Right == 0 {
		j.Ours = c.kind.estimate(weakest.Value.Difference) + place
	}
	j.noteMixedVerdicts()
	return whole, nil
}

// byStrength puts first the comparison that decides a verdict: the worst, and of those one that more runs would not mend.
func byStrength(a, b expr.Comparison) int {
	x, y := ruleOnComparison(a), ruleOnComparison(b)
	return cmp.Or(cmp.Compare(x.verdict, y.verdict), cmp.Compare(x.best, y.best), cmp.Compare(leeway(a), leeway(b)))
}

// margin is by how much a comparison holds. It is negative if it does not.
func margin(c expr.Comparison) expr.Estimate {
	if d := c.Difference; c.Relation[0] == '<' {
		return expr.Estimate{Value: -d.Value, Low: -d.High, High: -d.Low}
	}
	return c.Difference
}

// leeway is the margin as a share of what is compared. An equality has none to run out of.
func leeway(c expr.Comparison) float64 {
	if c.Left == c.Right && c.Relation == "==" {
		return math.Inf(1)
	}
	return margin(c).Value / max(math.Abs(c.Left), math.Abs(c.Right), math.SmallestNonzeroFloat64)
}

// chain writes the values that were compared, with the relations that truly hold between them.
func (k kind) chain(comparisons []expr.Comparison) string {
	// Values that differ get enough digits to show it.
	finer := 1.0
	write := func(x float64) string {
		if !results.Defined(x) {
			return k.quantity(x)
		}
		return k.sign(x) + display.Fixed(x*k.scale, display.Decimals(x*k.scale/finer)) + k.suffix
	}
	blurred := func(c expr.Comparison) bool { return c.Left != c.Right && write(c.Left) == write(c.Right) }
	for finer < 1000 && slices.ContainsFunc(comparisons, blurred) {
		finer *= 10
	}
	var text strings.Builder
	for _, c := range comparisons {
		if !c.Chained {
			text.WriteString(", " + write(c.Left))
		}
		relation := [...]string{"<", "=", ">"}[1+cmp.Compare(c.Left, c.Right)]
		if math.IsNaN(c.Left) || math.IsNaN(c.Right) {
			relation = "against"
		}
		text.WriteString(" " + relation + " " + write(c.Right))
	}
	return strings.TrimPrefix(text.String(), ", ")
}
