package quality

import (
	"fmt"
	"math"
	"slices"

	"meshemu/topologies/internal/survey"
)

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
	// inbound is true if some were measured towards their record's source.
	inbound bool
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
			c.inbound = c.inbound || link.Inbound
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
		value.Sample = !cost && r.meaning != TQ
		if cell.reverse {
			value.Reverse, value.HasReverse = delivery, true
		} else {
			value.Forward, value.Given, value.RoundTrip = delivery, true, r.meaning == ETX
		}
	}
	return nil
}
