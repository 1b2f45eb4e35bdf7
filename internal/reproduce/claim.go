package reproduce

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"meshemu/internal/input"
	"meshemu/internal/lazy"
	"meshemu/internal/reproduce/expr"
	"meshemu/internal/results"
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

// kind is what sort of number a claim is about.
type kind struct {
	// isGain is set if there is a value that means no change, and neutral is that value.
	isGain  bool
	neutral float64
	// tolerance is absolute. Without one, it is a third of the distance from neutral.
	tolerance float64
	scale     float64
	signed    bool
	suffix    string
}

var kinds = map[string]kind{
	"gain":     {isGain: true, scale: 100, signed: true, suffix: "%"},
	"ratio":    {isGain: true, neutral: 1, scale: 1, suffix: "×"},
	"delivery": {tolerance: 0.02, scale: 100, suffix: "%"},
	"share":    {scale: 100, suffix: "%"},
	"amount":   {scale: 1},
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

// write gives one of our numbers the precision that suits like.
func (k kind) write(x, like float64) string {
	if math.IsInf(x, 0) {
		return map[bool]string{true: "∞", false: "-∞"}[x > 0]
	}
	decimals := results.Decimals(like * k.scale)
	if k.scale != 1 {
		decimals = min(decimals, 2)
	}
	return k.sign(x) + results.Fixed(x*k.scale, decimals)
}

func (k kind) sign(x float64) string {
	if k.signed && x > 0 {
		return "+"
	}
	return ""
}

func (k kind) quantity(x float64) string {
	if math.IsNaN(x) {
		return "undefined"
	}
	return k.write(x, x) + k.suffix
}

func (k kind) estimate(e expr.Estimate) string {
	if !e.HasInterval() {
		return k.quantity(e.Value)
	}
	like := e.Value
	if width := e.High - e.Low; !results.Defined(like) {
		like = e.Low
	} else if results.Defined(width) && width > 10*math.Abs(like) {
		like = width
	}
	return fmt.Sprintf("%s (%s to %s)", k.quantity(e.Value), k.write(e.Low, like), k.write(e.High, like))
}

// exactly writes a number from the claims file with all its digits.
func (k kind) exactly(x float64) string { return strconv.FormatFloat(x*k.scale, 'g', 9, 64) + k.suffix }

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
