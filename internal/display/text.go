// Package display writes numbers, names and tables for people to read.
package display

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// noValue stands for an undefined number where people read it.
const noValue = "-"

// Decimals is how many places after the point give x three significant digits.
func Decimals(x float64) int {
	if !finite(x) || x == 0 {
		return 0
	}
	const roundsUp = 0.9995 // to the next power of ten
	const most = 6
	decimals := 0
	for least := 100.0; decimals < most && math.Abs(x)/roundsUp < least; least /= 10 {
		decimals++
	}
	return decimals
}

// Fixed writes x with that many decimals.
func Fixed(x float64, decimals int) string {
	if !finite(x) {
		return noValue
	}
	text := strconv.FormatFloat(x, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// Rounded writes x to three significant digits, or whole if it is larger.
func Rounded(x float64) string { return Fixed(x, Decimals(x)) }

// Count writes a number of things, such as "1 run" or "3 runs".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return strconv.Itoa(n) + " " + thing + "s"
}

// Words turns a snake_case name into words.
func Words(name string) string { return strings.ReplaceAll(name, "_", " ") }

// Printable replaces what a terminal would obey or break a line at.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// Wrap breaks text at its spaces into lines of about that many columns.
func Wrap(text string, width int) []string {
	var lines []string
	for word := range strings.FieldsSeq(Printable(text)) {
		if last := len(lines) - 1; last >= 0 && uniseg.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// Numbered names some things by their numbers, such as "run 3" or "runs 3, 7 and 11".
func Numbered(thing string, numbers []int) string {
	const most = 12
	var words []string
	for _, number := range numbers[:min(len(numbers), most)] {
		words = append(words, strconv.Itoa(number))
	}
	if len(numbers) > most {
		words = append(words, strconv.Itoa(len(numbers)-most)+" more")
	}
	last := len(words) - 1
	if last < 1 {
		return thing + " " + strings.Join(words, "")
	}
	return thing + "s " + strings.Join(words[:last], ", ") + " and " + words[last]
}

// Number is a float64 that is null in JSON where it is undefined.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if !finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
