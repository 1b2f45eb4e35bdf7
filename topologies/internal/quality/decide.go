package quality

import (
	"cmp"
	"fmt"
	"strings"

	"meshemu/topologies/internal/survey"
)

// InverseTQ is the metric of the older meshviewer's graph.json and of batadv-vis, 1 over a delivery.
const InverseTQ = "1/TQ"

const (
	// typicalOfWideScale is below the median of numbers that run to 100 or 255, and above that of
	// costs, or of fractions with a slip among them.
	typicalOfWideScale = 10
	// leastScaledETX is above the best link of any real mesh, and below every usual multiplier.
	leastScaledETX = 50
)

// decide picks the column's rule, or says why only the user can.
func (c *column) decide(s *survey.Survey, choice Choice) (rule, *survey.Doubt) {
	meaning, metric := choice.Meaning, s.Metric
	if meaning == Auto {
		meaning = c.impliedMeaning(strings.ToLower(metric))
	}
	if meaning == "" && s.FractionsDeliver && c.high <= 1 {
		meaning = Delivery
	}
	switch {
	case meaning == "":
		return rule{}, c.doubt(metric, "nothing says what they mean")
	case meaning == Percent:
		return rule{Delivery, cmp.Or(choice.Scale, 100)}, nil
	case choice.Scale > 0:
		return rule{meaning, choice.Scale}, nil
	case meaning == ETX && c.low >= leastScaledETX:
		return rule{}, &survey.Doubt{
			Problem: fmt.Sprintf("%s should be ETX, but its least value is %g, so it seems to be scaled", survey.Quote(c.key.Name), c.low),
			Ways:    [][]survey.Option{{{Key: "scale", Value: "1024"}}, {{Key: "scale", Value: "FACTOR"}}},
		}
	case meaning == ETX && choice.Meaning == Auto && c.middle < 1 && c.high <= 1 && c.high > 0:
		return rule{}, c.doubt(metric, "an ETX is never below 1")
	case meaning == ETX || meaning == Inverse:
		return rule{meaning, 1}, nil
	case meaning == TQ && c.middle > typicalOfWideScale:
		return rule{TQ, 255}, nil
	case choice.Meaning != Auto:
		return rule{meaning, 1}, nil
	}
	return c.findScale(meaning, metric)
}

// findScale tells fractions from percentages.
func (c *column) findScale(meaning, metric string) (rule, *survey.Doubt) {
	named := c.key.Hint == survey.HintDelivery || c.key.Hint == survey.HintLoss
	switch {
	case c.high == 0:
		return rule{meaning, 1}, nil
	case c.key.Percent && c.high <= 1 && c.low < 1 && meaning != Loss:
		return rule{}, c.doubt(metric, "its name says percent")
	case c.key.Percent, named && c.middle > typicalOfWideScale && c.high <= 100:
		return rule{meaning, 100}, nil
	case c.middle > 1:
		return rule{}, c.doubt(metric, "their scale is unknown")
	}
	return rule{meaning, 1}, nil
}

// impliedMeaning returns what the field's name or the file's metric says, or "" if neither does.
func (c *column) impliedMeaning(metric string) string {
	hint := c.key.Hint
	switch {
	case (hint == survey.HintTQ || hint == survey.HintCost) && metric == strings.ToLower(InverseTQ):
		return Inverse
	case hint == survey.HintDelivery, hint == survey.HintQuality:
		return Delivery
	case hint == survey.HintTQ:
		return TQ
	case hint == survey.HintETX:
		return ETX
	case hint == survey.HintLoss:
		return Loss
	case strings.Contains(metric, "etx"):
		return ETX
	case metric == "tq" && (c.high <= 1 || c.middle > typicalOfWideScale):
		return TQ
	case metric == "pdr" || metric == "delivery" || metric == "lq":
		return Delivery
	case c.signs > 0 && c.high == 0, c.low == 1 && c.high == 1:
		// A delivery of 1 and a cost of 1 are the same link.
		return Delivery
	}
	return ""
}

// doubt offers the meanings that fit the numbers.
func (c *column) doubt(metric, why string) *survey.Doubt {
	var fitting []string
	if c.high <= 1 {
		fitting = append(fitting, Delivery)
	}
	if c.low >= 1 && c.middle <= typicalOfWideScale {
		if c.key.Hint == survey.HintTQ || strings.EqualFold(metric, TQ) {
			fitting = append(fitting, Inverse)
		} else {
			fitting = append(fitting, ETX)
		}
	}
	if c.high <= 100 && (c.middle > typicalOfWideScale || c.key.Percent) {
		fitting = append(fitting, Percent)
	}
	if c.high <= 255 && c.middle > typicalOfWideScale {
		fitting = append(fitting, TQ)
	}
	doubt := &survey.Doubt{Problem: fmt.Sprintf("the numbers in %s run from %g to %g, and %s", survey.Quote(c.key.Name), c.low, c.high, why)}
	if metric != "" {
		doubt.Problem += fmt.Sprintf(" (the file's metric is %s)", survey.Quote(metric))
	}
	switch {
	case c.key.Hint == survey.HintLoss:
		doubt.Ways = [][]survey.Option{{{Key: "scale", Value: "100"}}}
	case len(fitting) == 0:
		doubt.Ways = [][]survey.Option{{{Key: "scale", Value: "FACTOR"}, {Key: "quality", Value: anyMeaning}}}
	default:
		for _, meaning := range fitting {
			doubt.Ways = append(doubt.Ways, []survey.Option{{Key: "quality", Value: meaning}})
		}
	}
	if unnamed := c.key.Hint == survey.HintNone || c.key.Hint == survey.HintCost; unnamed && metric == "" && c.middle > typicalOfWideScale && c.high <= 200 {
		doubt.Ways = append(doubt.Ways, []survey.Option{{Key: "signal", Value: "KIND (snr, rssi or path_loss)"}})
	}
	doubt.Ways = append(doubt.Ways, []survey.Option{{Key: "quality", Value: None}})
	return doubt
}
