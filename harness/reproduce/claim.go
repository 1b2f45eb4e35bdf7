package reproduce

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"meshemu/harness/internal/expr"
	"meshemu/internal/input"
	"meshemu/internal/lazy"
	"meshemu/results"
)

type claim struct {
	Says       string    `toml:"says"`
	Experiment string    `toml:"experiment"`
	Value      string    `toml:"value"`
	Holds      string    `toml:"holds"`
	Kind       string    `toml:"kind"`
	Unit       string    `toml:"unit"`
	Paper      published `toml:"paper"`
	Within     *float64  `toml:"within"`
	Direction  string    `toml:"direction"`
	Note       string    `toml:"note"`
	Cause      string    `toml:"cause"`

	kind kind
	// tolerance is the paper's.
	tolerance float64
	// condition is Holds or Direction.
	value, condition *expr.Expression
}

// published is what the paper gives: a number, a range, or words.
type published struct {
	numeric   bool
	low, high float64
	words     string
}

// UnmarshalTOML implements toml.Unmarshaler.
func (p *published) UnmarshalTOML(value any) error {
	ends := []any{value, value}
	switch value := value.(type) {
	case string:
		p.words = value
		return nil
	case []any:
		ends = value
	}
	var numbers []float64
	for _, end := range ends {
		switch end := end.(type) {
		case int64:
			numbers = append(numbers, float64(end))
		case float64:
			numbers = append(numbers, end)
		}
	}
	if len(ends) != 2 || len(numbers) != 2 || !results.Defined(numbers[0]) && !results.Defined(numbers[1]) || math.IsNaN(numbers[0]+numbers[1]) {
		return errors.New("paper must be a number, a range such as [1.2, 1.5] or [8, inf], or text")
	}
	p.numeric, p.low, p.high = true, slices.Min(numbers), slices.Max(numbers)
	return nil
}

// onlyFigures matches text that was meant as a number or a range, such as "0.30", "30%", "2x" or "1.2-1.5".
var onlyFigures = lazy.Regexp(`^\PL*\d(\PL|[ex]|to|inf)*$`)

func (c *claim) prepare() (err error) {
	if c.Kind == "" {
		c.Kind = "amount"
	}
	var known bool
	if c.kind, known = kinds[c.Kind]; !known {
		return errors.New(input.Unknown("kind", c.Kind, slices.Sorted(maps.Keys(kinds))))
	}
	if c.Unit != "" {
		c.kind.suffix += " " + c.Unit
	}
	switch {
	case c.Says == "":
		return errors.New("says is missing")
	case (c.Value == "") == (c.Holds == ""):
		return errors.New("give either value or holds")
	case c.Holds != "" && c.Paper.numeric:
		return errors.New("with holds, paper can only be text")
	case c.Value != "" && onlyFigures().MatchString(c.Paper.words):
		return fmt.Errorf("paper is the text %q, which gets no verdict; write a number such as 0.3 or a range such as [1.2, 1.5], without quotes", c.Paper.words)
	case !c.Paper.numeric && (c.Within != nil || c.Direction != ""):
		return errors.New("within and direction need a number in paper")
	case c.Within != nil && !(*c.Within >= 0):
		return errors.New("within must be 0 or more")
	case c.kind.isGain && c.Direction != "":
		return fmt.Errorf("a %s has its own direction", c.Kind)
	}
	if c.value, err = parse("value", c.Value); err != nil {
		return err
	}
	if c.Holds != "" {
		c.condition, err = parse("holds", c.Holds)
	} else {
		c.condition, err = parse("direction", c.Direction)
	}
	return err
}

// parse returns nil for a key that was left out.
func parse(key, source string) (e *expr.Expression, err error) {
	if source != "" {
		if e, err = expr.Parse(source); err != nil {
			err = fmt.Errorf("%s: %w", key, err)
		}
	}
	return e, err
}

// paperText words the paper's figure.
func (c *claim) paperText() string {
	p := c.Paper
	low, high := c.kind.sign(p.low)+c.kind.exactly(p.low), c.kind.sign(p.high)+c.kind.exactly(p.high)
	text := low
	switch {
	case !p.numeric:
		return p.words
	case math.IsInf(p.high, 0):
		text = "at least " + low
	case math.IsInf(p.low, 0):
		text = "at most " + high
	case p.low != p.high:
		text = low + " to " + high
	}
	if c.Within != nil {
		text += ", judged within " + c.kind.exactly(*c.Within)
	}
	return text
}
