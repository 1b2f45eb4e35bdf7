package reproduce

import (
	"math"
	"strings"
	"testing"
	"testing/fstest"

	"meshemu/harness/internal/expr"
)

func claimOf(kind string, low, high float64) *claim {
	return &claim{kind: kinds[kind], tolerance: usualTolerance, Paper: published{numeric: true, low: low, high: high}}
}

func TestVerdictsOnValues(t *testing.T) {
	steady := claimOf("gain", 0, 0)
	steady.Within = new(0.1)
	nan, inf := math.NaN(), math.Inf(1)
	for name, c := range map[string]struct {
		claim *claim
		ours  [3]float64
		want  string
	}{
		"a gain of the paper's size":     {claimOf("gain", 0.3, 0.3), [3]float64{0.28, 0.25, 0.31}, "reproduced"},
		"on the border of a third":       {claimOf("gain", 0.3, 0.3), [3]float64{0.2, 0.2, 0.2}, "reproduced"},
		"reaching over that border":      {claimOf("gain", 0.3, 0.3), [3]float64{0.22, 0.15, 0.29}, "reproduced (open)"},
		"too small":                      {claimOf("gain", 0.3, 0.3), [3]float64{0.1, 0.05, 0.15}, "same direction"},
		"too large":                      {claimOf("gain", 0.3, 0.3), [3]float64{0.5, 0.45, 0.55}, "same direction"},
		"the right size by chance":       {claimOf("gain", 0.3, 0.3), [3]float64{0.3, -0.1, 0.7}, "not reproduced (open)"},
		"a loss":                         {claimOf("gain", 0.3, 0.3), [3]float64{-0.1, -0.2, -0.05}, "not reproduced"},
		"a loss that the paper has":      {claimOf("gain", -0.3, -0.3), [3]float64{-0.1, -0.15, -0.05}, "same direction"},
		"a ratio is judged by its gain":  {claimOf("ratio", 1.3, 1.3), [3]float64{1.1, 1.08, 1.12}, "same direction"},
		"near the end of a range":        {claimOf("ratio", 1.2, 1.5), [3]float64{1.6, 1.55, 1.65}, "reproduced"},
		"far above a bound":              {claimOf("ratio", 8, inf), [3]float64{inf, 30, inf}, "reproduced"},
		"below a bound":                  {claimOf("ratio", 8, inf), [3]float64{3, 2, 4}, "same direction"},
		"no change":                      {steady, [3]float64{-0.03, -0.06, 0.01}, "reproduced"},
		"a change where there is none":   {steady, [3]float64{0.3, 0.2, 0.4}, "not reproduced"},
		"delivery within two points":     {claimOf("delivery", 0.97, 0.97), [3]float64{0.955, 0.951, 0.959}, "reproduced"},
		"delivery three points off":      {claimOf("delivery", 0.97, 0.97), [3]float64{0.94, 0.935, 0.945}, "not reproduced"},
		"an amount has no direction":     {claimOf("amount", 0.6, 0.6), [3]float64{2, 1.9, 2.1}, "not reproduced"},
		"one run settles nothing":        {claimOf("gain", 0.3, 0.3), [3]float64{0.3, nan, nan}, "reproduced (open)"},
		"undefined is never reproduced":  {claimOf("ratio", 8, inf), [3]float64{nan, nan, nan}, "not reproduced"},
		"an interval that spans the lot": {claimOf("amount", 1, 1), [3]float64{2, 0, 4}, "not reproduced (open)"},
	} {
		r := c.claim.ruleOnValue(expr.Estimate{Value: c.ours[0], Low: c.ours[1], High: c.ours[2]}, refuted)
		if got := (judgement{Verdict: r.verdict, Open: r.open()}).verdictText(); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
	if r := claimOf("amount", 0.6, 0.6).ruleOnValue(expr.Estimate{Value: 2, Low: 1.9, High: 2.1}, settled); r.verdict != sameDirection || r.open() {
		t.Errorf("an amount whose direction holds: %+v", r)
	}
	for _, paper := range []float64{0.07, -0.07} {
		if r := claimOf("share", paper, paper).ruleOnValue(expr.Estimate{}, settled); r != refuted {
			t.Errorf("0 against the paper's %v, although the direction holds: %+v", paper, r)
		}
	}
}

func TestAPaperStatesItsTolerance(t *testing.T) {
	with := func(line string) (*Paper, error) {
		return load(fstest.MapFS{"x.toml": {}, claimsFile: {Data: []byte(line + `
			experiment = [{name = "x"}]
			claim = [{says = "It peaks at 0.6", value = "goodput_mbps", paper = 0.6}]`)}}, "paper")
	}
	for line, want := range map[string][2]float64{"": {0.4, 0.8}, "tolerance = 0.2": {0.48, 0.72}} {
		p, err := with(line)
		if err != nil {
			t.Fatal(err)
		}
		if low, high := p.spec.Claims[0].band(); math.Abs(low-want[0])+math.Abs(high-want[1]) > 1e-6 {
			t.Errorf("%q: from %v to %v, want %v", line, low, high, want)
		}
	}
	for _, line := range []string{"tolerance = 20", "tolerance = 0", "tolerance = nan"} {
		if _, err := with(line); err == nil || !strings.Contains(err.Error(), "claims.toml:1: tolerance") {
			t.Errorf("%q: %v", line, err)
		}
	}
}

func TestVerdictsOnComparisons(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		relation   string
		difference [3]float64
		want       string
	}{
		{">", [3]float64{2, 1, 3}, "reproduced"},
		{">", [3]float64{1, -1, 3}, "same direction (open)"},
		{">", [3]float64{1, nan, nan}, "same direction (open)"},
		{">", [3]float64{-1, -3, 1}, "not reproduced (open)"},
		{">", [3]float64{0, 0, 0}, "not reproduced"},
		{">=", [3]float64{0, 0, 0}, "reproduced"},
		{"<", [3]float64{2, 1, 3}, "not reproduced"},
		{"==", [3]float64{0, 0, 0}, "reproduced"},
		{"==", [3]float64{2, 1, 3}, "not reproduced"},
		{"<=", [3]float64{nan, nan, nan}, "not reproduced"},
	} {
		r := ruleOnComparison(expr.Comparison{Relation: c.relation, Difference: expr.Estimate{Value: c.difference[0], Low: c.difference[1], High: c.difference[2]}})
		if got := (judgement{Verdict: r.verdict, Open: r.open()}).verdictText(); got != c.want {
			t.Errorf("%v %s 0: %s, want %s", c.difference, c.relation, got, c.want)
		}
	}
}

func TestTheWeakestPartIsOneThatSettlesTheVerdict(t *testing.T) {
	sure := expr.Comparison{Relation: ">", Left: 9, Right: 10, Difference: expr.Estimate{Value: -1, Low: -1.5, High: -0.5}}
	unsure := expr.Comparison{Relation: ">", Left: 1, Right: 2, Difference: expr.Estimate{Value: -1, Low: -3, High: 1}}
	if byStrength(sure, unsure) >= 0 {
		t.Error("a part that could still hold is shown before one that fails")
	}
}

func TestComparisonsAreShownAsTheyCameOut(t *testing.T) {
	got := kinds["amount"].chain([]expr.Comparison{
		{Relation: ">", Left: 2, Right: 1.001}, {Relation: ">", Left: 1.001, Right: 1.004, Chained: true}, {Relation: "==", Left: 0, Right: 0},
	})
	if want := "2.000 > 1.001 < 1.004, 0 = 0"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
