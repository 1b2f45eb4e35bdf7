// Package quality decides what the numbers on a file's links mean, and turns them into deliveries.
package quality

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/topologies/survey"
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
)

// anyMeaning stands in advice for a choice that the numbers do not narrow.
const anyMeaning = "MEANING (delivery, percent, tq, etx, inverse or loss)"

// plainWord is safe to paste into a command.
var plainWord = lazy.Regexp(`^\w[\w.-]{0,40}$`)

// DeadETX is the cost by which OLSR marks a link that carries nothing.
const DeadETX = 4096

// Choice is what the user said about the numbers.
type Choice struct {
	Meaning string
	// Scale, unless it is 0, is what the numbers were multiplied by.
	Scale float64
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
	if choice.Meaning == None {
		reading.Asked = []string{"every link is perfect, as asked"}
		return reading, nil
	}
	columns, err := gather(s)
	if err != nil {
		return reading, err
	}
	for _, c := range columns {
		chosen, doubt := c.decide(s.Metric, choice)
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
	switch {
	case len(columns) > 0 || len(s.Links) == 0:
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

// cell is one number of one link.
type cell struct {
	value            float64
	link             int32
	percent, reverse bool
}

// column is all the numbers that came from fields of one name.
type column struct {
	key   *survey.Key
	cells []cell
	// low, middle and high describe the finite numbers above 0 that have no percent sign.
	low, middle, high float64
	// signs counts the numbers that have one.
	signs int
}

func gather(s *survey.Survey) ([]*column, error) {
	var columns []*column
	byKey := map[*survey.Key]*column{}
	for i, link := range s.Links {
		for side, text := range [...]string{link.Quality, link.Reverse} {
			if survey.Missing(text) {
				continue
			}
			value, percent, ok := survey.Number(text)
			if !ok {
				return nil, s.Errorf(link.Line, "%s has %s for its %s, which is not a number", name(link), survey.Quote(text), survey.Quote(link.Key.Name))
			}
			if byKey[link.Key] == nil {
				byKey[link.Key] = &column{key: link.Key}
				if len(columns) == 0 { // most files have no other
					byKey[link.Key].cells = make([]cell, 0, 2*len(s.Links))
				}
				columns = append(columns, byKey[link.Key])
			}
			c := byKey[link.Key]
			c.cells = append(c.cells, cell{value, int32(i), percent, side == 1})
		}
	}
	for _, c := range columns {
		c.measure()
	}
	return columns, nil
}

func name(link survey.Link) string {
	return fmt.Sprintf("the link from %s to %s", survey.Quote(link.From), survey.Quote(link.To))
}

func (c *column) measure() {
	plain := make([]float64, 0, len(c.cells))
	for _, cell := range c.cells {
		if cell.percent {
			c.signs++
		} else if cell.value > 0 && !math.IsInf(cell.value, 0) {
			plain = append(plain, cell.value)
		}
	}
	if len(plain) > 0 {
		slices.Sort(plain)
		c.low, c.middle, c.high = plain[0], plain[(len(plain)-1)/2], plain[len(plain)-1]
	}
}

// rule turns a number, once divided by the scale, into a delivery.
type rule struct {
	meaning string
	scale   float64
}

func (r rule) describe(c *column) string {
	number := survey.Quote(c.key.Name)
	if c.signs > 0 && c.high == 0 {
		number += " in percent"
	} else if r.scale != 1 {
		number += " / " + strconv.FormatFloat(r.scale, 'g', -1, 64)
	}
	switch r.meaning {
	case ETX:
		return fmt.Sprintf("%s is ETX: each direction delivers 1/√ETX, and nothing from %d up", number, DeadETX)
	case Loss:
		return number + " is the share of frames lost"
	case Inverse:
		return number + " is 1 over the delivery"
	case TQ:
		return number + " is TQ, taken as the delivery"
	}
	return number + " is the delivery"
}

func (c *column) convert(s *survey.Survey, r rule, values []Value) error {
	for _, cell := range c.cells {
		link, number := s.Links[cell.link], cell.value/r.scale
		if cell.percent {
			number = cell.value / 100
		}
		cost := r.meaning == ETX || r.meaning == Inverse
		switch {
		case cost && (number < 0 || cell.percent):
			return s.Errorf(link.Line, "%s has %g for its %s, but a cost is a plain number from 1 up", name(link), cell.value, survey.Quote(c.key.Name))
		case !cost && cell.percent && (number < 0 || number > 1):
			return s.Errorf(link.Line, "%s has %g%% for its %s, outside 0 to 100%%", name(link), cell.value, survey.Quote(c.key.Name))
		case !cost && (number < 0 || number > 1):
			return s.Errorf(link.Line, "%s has %g for its %s, outside 0 to %g; mend it, or set quality or scale", name(link), cell.value, survey.Quote(c.key.Name), r.scale)
		case cost && number < 1:
			s.Notes.Count(link.Line, "links with a cost below 1, taken as perfect")
		}
		delivery, value := r.delivery(number), &values[cell.link]
		if cell.reverse {
			value.Reverse, value.HasReverse = delivery, true
		} else {
			value.Forward, value.Given, value.RoundTrip = delivery, true, r.meaning == ETX
		}
	}
	return nil
}

func (r rule) delivery(number float64) float64 {
	switch {
	case r.meaning == ETX && number >= DeadETX:
		return 0
	case r.meaning == ETX:
		return 1 / math.Sqrt(max(number, 1))
	case r.meaning == Inverse:
		return 1 / max(number, 1)
	case r.meaning == Loss:
		return 1 - number
	}
	return math.Abs(number) // -0 is 0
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
