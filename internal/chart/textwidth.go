package chart

import (
	"strings"
	"unicode"

	"github.com/rivo/uniseg"

	"meshemu/internal/display"
)

// The reader's browser picks the font. Room is left for DejaVu Sans, which a Linux host without
// Arial's look-alikes falls back on, and which is the widest in common use. Widths are in ems.
const (
	narrowLetters = " !'(),-./:;I[\\]fijlrt|"
	broadLetters  = "#%&+<=>@MW^mw~…"

	narrowWidth  = 0.38
	usualWidth   = 0.64
	capitalWidth = 0.76
	broadWidth   = 1.0
)

func textWidth(text string) float64 {
	var ems float64
	for _, letter := range display.Printable(text) {
		switch cells := uniseg.StringWidth(string(letter)); {
		case cells == 0:
		case cells > 1 || strings.ContainsRune(broadLetters, letter):
			ems += broadWidth
		case strings.ContainsRune(narrowLetters, letter):
			ems += narrowWidth
		case unicode.IsUpper(letter):
			ems += capitalWidth
		default:
			ems += usualWidth
		}
	}
	return ems * fontSize
}

// shorten cuts the middle from a text that is too wide, since names often differ only at their ends.
func shorten(text string, room float64) string {
	if textWidth(text) <= room {
		return text
	}
	letters := []rune(text)
	for keep := min(int(room/(narrowWidth*fontSize)), len(letters)) / 2; ; keep-- {
		if short := string(letters[:keep]) + "…" + string(letters[len(letters)-keep:]); textWidth(short) <= room || keep == 0 {
			return short
		}
	}
}
