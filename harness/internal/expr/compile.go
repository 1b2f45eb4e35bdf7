package expr

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"meshemu/internal/input"
	"meshemu/protocols/parts/portable"
)

// draw is what a term is worked out for: one seed inside a reduction over seeds, and a resample outside.
type draw struct {
	seed int
	// weights says how often the resample holds each seed.
	weights []float64
}

// term is a compiled expression.
type term func(draw) float64

func constant(x float64) term { return func(draw) float64 { return x } }

// compiler turns one expression into terms, and notes what they rest on.
type compiler struct {
	*Study
	// seeds lists those of all experiments, in order.
	seeds []uint64
	used  map[string]bool
	// doubts are sentences for the reader of the answer.
	doubts map[string]bool
	steps  int
	// gaps are those of the point that is being compiled or worked out.
	gaps *gaps
}

// mostSteps stops definitions that double at every level.
const mostSteps = 2_000_000

func (c *compiler) compile(e *Expression, s scope) (term, error) {
	if c.steps++; c.steps > mostSteps {
		return nil, fmt.Errorf("the expression expands to more than %d parts", mostSteps)
	}
	switch e.form {
	case numberForm:
		return constant(e.number), nil
	case quotedForm:
		return nil, fmt.Errorf("%q is text, where a number is needed", e.text)
	case operatorForm:
		return c.binary(operators[e.text], e, s)
	case callForm:
		return c.call(e, s)
	case nameForm:
		if c.Definitions[e.text] == nil {
			return c.metric(e.text, s)
		}
	}
	return unwrap(c, e, s, c.compile)
}

// unwrap compiles what a selection encloses, or what a definition stands for.
func unwrap[T any](c *compiler, e *Expression, s scope, compile func(*Expression, scope) (T, error)) (T, error) {
	var none T
	if e.form == nameForm {
		if slices.Contains(s.defining, e.text) {
			return none, fmt.Errorf("%s is defined by itself", e.text)
		}
		s.defining = append(slices.Clip(s.defining), e.text)
		return compile(c.Definitions[e.text], s)
	}
	s, parts, err := c.selecting(s, e.choices)
	if err != nil {
		return none, err
	}
	compiled, err := compile(e.operands[0], s)
	for _, part := range parts {
		if err == nil && !part.used {
			return none, fmt.Errorf("a %s is selected, but nothing before the brackets is measured per %[1]s", part.key)
		}
	}
	return compiled, err
}

func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

var operators = map[string]func(a, b float64) float64{
	"+":   func(a, b float64) float64 { return a + b },
	"-":   func(a, b float64) float64 { return a - b },
	"*":   func(a, b float64) float64 { return a * b },
	"/":   func(a, b float64) float64 { return a / b },
	"^":   portable.Pow,
	"<":   func(a, b float64) float64 { return truth(a < b, a, b) },
	"<=":  func(a, b float64) float64 { return truth(a <= b, a, b) },
	">":   func(a, b float64) float64 { return truth(a > b, a, b) },
	">=":  func(a, b float64) float64 { return truth(a >= b, a, b) },
	"==":  func(a, b float64) float64 { return truth(a == b, a, b) },
	"and": func(a, b float64) float64 { return truth(a != 0 && b != 0, a, b) },
}

var (
	ofOneNumber = map[string]func(float64) float64{
		"abs": math.Abs, "sqrt": math.Sqrt, "log": portable.Log,
		"log2": func(x float64) float64 { return portable.Log(x) / math.Ln2 },
	}
	ofTwoNumbers = map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}
)

func (c *compiler) both(e *Expression, s scope) (left, right term, err error) {
	if left, err = c.compile(e.operands[0], s); err == nil {
		right, err = c.compile(e.operands[1], s)
	}
	return left, right, err
}

func (c *compiler) binary(operator func(a, b float64) float64, e *Expression, s scope) (term, error) {
	left, right, err := c.both(e, s)
	return func(d draw) float64 { return operator(left(d), right(d)) }, err
}

// usages shows how each function is called.
var usages = map[string]string{
	"abs": "abs(x)", "sqrt": "sqrt(x)", "log": "log(x)", "log2": "log2(x)",
	"min": "min(a, b) or min(x over key)", "max": "max(a, b) or max(x over key)", "sum": "sum(x over key)",
	"mean": "mean(x) or mean(x over key)", "median": "median(x) or median(x over key)", "percentile": "percentile(x, 90)",
	"argmax": "argmax(x over key)", "argmin": "argmin(x over key)", "knee": "knee(x over key)",
	"slope": "slope(x over key)", "exponent": "exponent(x over key)",
	"min_step": "min_step(x over key)", "max_step": "max_step(x over key)",
	"swept": "swept(key)", "counter": "counter(name)", "marked": `marked("name")`,
	"marks": `marks("name") or marks("name", "value")`, "held": `held("name", "value")`,
}

func (c *compiler) call(e *Expression, s scope) (term, error) {
	name, count := e.text, len(e.operands)
	if usages[name] == "" {
		return nil, errors.New(input.Unknown("function", name, sortedKeys(usages)))
	}
	if how, reduces := reductions[name]; reduces && count == 1 && len(e.over) > 0 {
		return c.overKeys(how, e, s)
	}
	words, allWords := e.words()
	switch {
	case len(e.over) > 0:
	case count == 1 && ofOneNumber[name] != nil:
		function := ofOneNumber[name]
		operand, err := c.compile(e.operands[0], s)
		return func(d draw) float64 { return function(operand(d)) }, err
	case count == 2 && ofTwoNumbers[name] != nil:
		return c.binary(ofTwoNumbers[name], e, s)
	case count == 1 && name == "mean":
		return c.overSeeds(meanOf, e, s)
	case count == 1 && name == "median":
		return c.overSeeds(percentileOf(50), e, s)
	case count == 2 && name == "percentile" && e.operands[1].form == numberForm && e.operands[1].number <= 100:
		return c.overSeeds(percentileOf(e.operands[1].number), e, s)
	case !allWords:
	case count == 1 && name == "swept":
		return c.swept(words[0], s)
	case count == 1 && name == "counter":
		return c.counter(words[0], s)
	case count == 1 && (name == "marks" || name == "marked"):
		return c.mark(name, words[0], "*", s)
	case count == 2 && (name == "marks" || name == "held"):
		return c.mark(name, words[0], words[1], s)
	}
	return nil, fmt.Errorf("write %s", usages[name])
}

// words returns a call's operands as text, if all are names or quoted.
func (e *Expression) words() ([]string, bool) {
	var words []string
	for _, operand := range e.operands {
		if operand.form != nameForm && operand.form != quotedForm {
			return nil, false
		}
		words = append(words, operand.text)
	}
	return words, true
}

type comparison struct {
	source      *Expression
	left, right term
}

// comparisons compiles a condition into those that must all hold.
func (c *compiler) comparisons(e *Expression, s scope) ([]comparison, error) {
	switch {
	case e.isComparison():
		left, right, err := c.both(e, s)
		return []comparison{{e, left, right}}, err
	case e.form == operatorForm && e.text == "and":
		first, err := c.comparisons(e.operands[0], s)
		if err != nil {
			return nil, err
		}
		second, err := c.comparisons(e.operands[1], s)
		return append(first, second...), err
	case e.form == selectionForm, e.form == nameForm && c.Definitions[e.text] != nil:
		return unwrap(c, e, s, c.comparisons)
	}
	return nil, errors.New("this must be a comparison, such as a > b")
}
