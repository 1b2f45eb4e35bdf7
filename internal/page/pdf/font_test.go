package pdf

import (
	"strings"
	"testing"
)

// The subset would lose the parts of such a glyph.
func TestNoGlyphIsMadeOfOthers(t *testing.T) {
	for index := range face().NumGlyphs() {
		if data := outline(index); len(data) > 0 && int8(data[0]) < 0 {
			t.Errorf("glyph %d is composite", index)
		}
	}
}

func TestWhatCannotBeDrawnIsRefused(t *testing.T) {
	for _, part := range []string{`<image/>`, `<path d="M0 0A1 1 0 1 0 2 2"/>`, `<g transform="scale(2)"/>`, `<rect fill="red"/>`} {
		if _, err := FromSVG(`<svg width="9" height="9">` + part + `</svg>`); err == nil || !strings.Contains(err.Error(), "unknown") {
			t.Errorf("%s gives %v", part, err)
		}
	}
}
