package survey

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Missing reports whether a cell holds one of the ways to write no value.
func Missing(text string) bool {
	text = strings.TrimSpace(text)
	if len(text) > len("null") {
		return false
	}
	switch strings.ToLower(text) {
	case "", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none":
		return true
	}
	return false
}

var typography = strings.NewReplacer("−", "-", " ", "", "\u00a0", "", "\u202f", "", "°", "")

// Number reads a number with a decimal point or comma, and says whether a percent sign followed it.
// The number may be infinite.
func Number(text string) (value float64, percent, ok bool) {
	const longest = 400
	if len(text) > longest {
		return 0, false, false
	}
	text, percent = strings.CutSuffix(strings.TrimSpace(text), "%")
	if strings.ContainsFunc(text, func(r rune) bool { return r == ' ' || r >= utf8.RuneSelf }) {
		text = typography.Replace(text)
	}
	switch comma, point := strings.LastIndexByte(text, ','), strings.LastIndexByte(text, '.'); {
	case strings.EqualFold(text, "infinite"):
		return math.Inf(1), percent, true
	case strings.ContainsAny(text, "xX_"):
		return 0, false, false
	case comma < 0:
	case comma < point:
		text = strings.ReplaceAll(text, ",", "")
	default:
		text = strings.Replace(strings.ReplaceAll(text, ".", ""), ",", ".", 1)
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, percent, err == nil && !math.IsNaN(value)
}

// IsNumber reports whether [Number] can read the text.
func IsNumber(text string) bool {
	_, _, ok := Number(text)
	return ok
}

// Format is the shortest text that reads back as the same number.
func Format(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func truth(text string) (yes, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "y", "1":
		return true, true
	case "false", "no", "n", "0":
		return false, true
	}
	return false, false
}

// Quote makes a piece of a file safe and short enough for a message.
func Quote(text string) string {
	const longest = 60
	if len(text) > longest {
		return strconv.Quote(strings.ToValidUTF8(text[:longest], "") + "…")
	}
	return strconv.Quote(text)
}

// formulaStarts are the characters that make a spreadsheet evaluate a cell.
const formulaStarts = "=+-@\t\r"

// Guard keeps a spreadsheet from evaluating a name, by a leading apostrophe.
func Guard(name string) string {
	if strings.IndexAny(strings.TrimLeft(name, "'"), formulaStarts) == 0 {
		return "'" + name
	}
	return name
}

// Unguard undoes [Guard], and the ="007" by which spreadsheets keep a number as text.
func Unguard(cell string) string {
	if rest, ok := strings.CutPrefix(cell, "'"); ok && Guard(rest) == cell {
		return rest
	}
	if rest, ok := strings.CutPrefix(cell, `="`); ok && rest != "" && strings.IndexByte(rest, '"') == len(rest)-1 {
		return rest[:len(rest)-1]
	}
	return cell
}
