// Package quality decides what the numbers on a file's links mean, and turns them into deliveries.
package quality

import (
	"strings"

	"meshemu/internal/lazy"
	"meshemu/topologies/internal/survey"
)

// The meanings of a number.
const (
	Auto     = "auto"
	None     = "none"
	Delivery = "delivery"
	Percent  = "percent"
	TQ       = "tq"
	ETX      = "etx"
	Loss     = "loss"
	Inverse  = "inverse"
	// BySignal sets the deliveries aside, so that the signals decide.
	BySignal = "signal"
)

// anyMeaning stands in advice for a choice that the numbers do not narrow.
const anyMeaning = "MEANING (delivery, percent, tq, etx, inverse or loss)"

// plainWord is safe to paste into a command.
var plainWord = lazy.Regexp(`^\w[\w.-]{0,40}$`)

// Choice is what the user said about the numbers.
type Choice struct {
	Meaning string
	// Scale, unless it is 0, is what the numbers were multiplied by.
	Scale float64
	// Signal is what the signals measure, or Auto or None.
	Signal string
}

// settles reports whether the choice leaves nothing to guess. TQ comes in two scales.
func (c Choice) settles() bool { return c.Meaning != Auto && (c.Meaning != TQ || c.Scale > 0) }

// Value is the quality of one link record.
type Value struct {
	Forward, Reverse float64
	// Given is false if the record has no number, and HasReverse if it has none for the way back.
	Given, HasReverse bool
	// RoundTrip marks a number that measures both directions at once.
	RoundTrip bool
	// Sample marks a measurement, of which a link may have many, as against a router's cost of a link.
	Sample bool

	Signal, ReverseSignal Signal
	// BySignal is true if the signals stand in for Forward and Reverse, which are 1 or 0.
	BySignal bool
}

// Reading is the quality of all of a file's links.
type Reading struct {
	// Values has one for each link of the survey.
	Values []Value
	// Rules says in words how numbers became deliveries, and Asked does where the user named the rule.
	Rules, Asked []string
	// Doubts is not empty if some numbers could not be read, whose links then have no value.
	Doubts []survey.Doubt
}

// Read gives the survey's numbers their meaning.
func Read(s *survey.Survey, choice Choice) (Reading, error) {
	reading := Reading{Values: make([]Value, len(s.Links))}
	findUnnamedSignals(s, choice)
	var columns []*column
	if choice.Meaning != None && choice.Meaning != BySignal {
		var err error
		if columns, err = gather(s); err != nil {
			return reading, err
		}
	}
	for _, c := range columns {
		chosen, doubt := c.decide(s, choice)
		if doubt != nil {
			reading.Doubts = append(reading.Doubts, *doubt)
			continue
		}
		if choice.settles() {
			reading.Asked = append(reading.Asked, chosen.describe(c))
		} else {
			reading.Rules = append(reading.Rules, chosen.describe(c))
		}
		if err := c.convert(s, chosen, reading.Values); err != nil {
			return reading, err
		}
	}
	hasSignals, err := reading.takeSignals(s, choice, len(columns) == 0 && choice.Meaning != None)
	switch {
	case err != nil:
		return reading, err
	case choice.Meaning == None:
		reading.Asked = append(reading.Asked, "every link is perfect, as asked")
	case choice.Meaning == BySignal && !hasSignals:
		return reading, s.Errorf(0, "quality is %q, but the links have no field such as snr_db, rssi_dbm or path_loss_db", BySignal)
	case len(columns) > 0 || len(s.Links) == 0 || hasSignals:
	case len(s.Unknown) > 0:
		reading.Doubts = append(reading.Doubts, unknownFields(s.Unknown))
	case s.Tabular && s.Links[0].Key != nil:
		reading.Doubts = append(reading.Doubts, survey.Doubt{
			Problem: "the column " + survey.Quote(s.Links[0].Key.Name) + " is empty",
			Ways:    [][]survey.Option{{{Key: "quality", Value: None}}},
		})
	default:
		reading.Rules = []string{"the file gives no quality, so every link is perfect"}
	}
	return reading, nil
}

func unknownFields(names []string) survey.Doubt {
	var quoted []string
	for _, name := range names {
		quoted = append(quoted, survey.Quote(name))
	}
	key := "NAME"
	if len(names) == 1 && plainWord().MatchString(names[0]) {
		key = names[0]
	}
	return survey.Doubt{
		Problem: "no field of the links is known as a quality, but there are numbers in " + strings.Join(quoted, ", "),
		Ways:    [][]survey.Option{{{Key: "quality_key", Value: key}, {Key: "quality", Value: anyMeaning}}, {{Key: "quality", Value: None}}},
	}
}
