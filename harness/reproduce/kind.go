package reproduce

import (
	"fmt"
	"math"
	"strconv"

	"meshemu/harness/internal/expr"
	"meshemu/internal/display"
	"meshemu/results"
)

// kind is what sort of number a claim is about.
type kind struct {
	// isGain is set if there is a value that means no change, and neutral is that value.
	isGain  bool
	neutral float64
	// tolerance is absolute. Without one, it is the paper's share of the distance from neutral.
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

// write gives one of our numbers the precision that suits like.
func (k kind) write(x, like float64) string {
	if math.IsInf(x, 0) {
		return map[bool]string{true: "∞", false: "-∞"}[x > 0]
	}
	decimals := display.Decimals(like * k.scale)
	if k.scale != 1 {
		decimals = min(decimals, 2)
	}
	return k.sign(x) + display.Fixed(x*k.scale, decimals)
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
