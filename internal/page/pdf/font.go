package pdf

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

// face is Go Regular, which has Latin, Greek and Cyrillic letters.
var face = sync.OnceValue(func() *sfnt.Font {
	parsed, _ := sfnt.Parse(goregular.TTF) // The font is built in.
	return parsed
})

// unitsPerEm is that of PDF's widths.
const unitsPerEm = 1000

// font notes the glyphs that a page uses.
type font struct {
	used   map[sfnt.GlyphIndex]glyph
	buffer sfnt.Buffer
}

type glyph struct {
	letter rune
	width  int
}

func newFont() *font { return &font{used: map[sfnt.GlyphIndex]glyph{}} }

// set returns the glyphs of a text in hexadecimal, and its width in ems. A letter that the font lacks becomes "?".
func (f *font) set(text string) (codes string, ems float64) {
	var hex []byte
	for _, letter := range text {
		index, _ := face().GlyphIndex(&f.buffer, letter)
		if index == 0 {
			letter = '?'
			index, _ = face().GlyphIndex(&f.buffer, letter)
		}
		if _, known := f.used[index]; !known {
			advance, _ := face().GlyphAdvance(&f.buffer, index, fixed.Int26_6(unitsPerEm), 0)
			f.used[index] = glyph{letter, int(advance)}
		}
		hex, ems = fmt.Appendf(hex, "%04x", uint16(index)), ems+float64(f.used[index].width)/unitsPerEm
	}
	return string(hex), ems
}

// embed adds the font's objects to a file.
func (f *font) embed(to *file) string {
	const mostInBlock = 100
	var widths, letters strings.Builder
	for block := range slices.Chunk(slices.Sorted(maps.Keys(f.used)), mostInBlock) {
		fmt.Fprintf(&letters, "%d beginbfchar\n", len(block))
		for _, index := range block {
			fmt.Fprintf(&widths, "%d[%d]", index, f.used[index].width)
			fmt.Fprintf(&letters, "<%04x><%04x>\n", uint16(index), f.used[index].letter)
		}
		letters.WriteString("endbfchar\n")
	}
	// Subsets that differ need names that differ, since a paper holds several.
	tag := make([]byte, 6)
	for i, hash := 0, xxhash.Sum64String(widths.String()); i < len(tag); i, hash = i+1, hash/26 {
		tag[i] = 'A' + byte(hash%26)
	}
	name, outlines := string(tag)+"+GoRegular", f.subset()
	descriptor := to.add("<</Type/FontDescriptor/FontName/%s/Flags 4/FontBBox[-220 -270 1070 1120]/ItalicAngle 0/Ascent 945/Descent -211"+
		"/CapHeight 723/StemV 80/FontFile2 %s>>", name, to.addStream(fmt.Sprintf("/Length1 %d", len(outlines)), outlines))
	glyphs := to.add("<</Type/Font/Subtype/CIDFontType2/BaseFont/%s/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"+
		"/FontDescriptor %s/CIDToGIDMap/Identity/W[%s]>>", name, descriptor, &widths)
	unicode := to.addStream("", fmt.Appendf(nil, "/CIDInit/ProcSet findresource begin 12 dict begin begincmap\n/CMapName/Letters def/CMapType 2 def\n"+
		"1 begincodespacerange\n<0000><ffff>\nendcodespacerange\n%sendcmap CMapName currentdict/CMap defineresource pop end end", &letters))
	return to.add("<</Type/Font/Subtype/Type0/BaseFont/%s/Encoding/Identity-H/DescendantFonts[%s]/ToUnicode %s>>", name, glyphs, unicode)
}

// The layout of a TrueType file.
const (
	directoryLen, entryLen = 12, 16
	// longOffsetsAt is where the table head says how wide the entries of loca are.
	longOffsetsAt = 51
)

func table(tag string) []byte {
	ttf, get := goregular.TTF, binary.BigEndian
	for entry := range slices.Chunk(ttf[directoryLen:][:entryLen*int(get.Uint16(ttf[4:]))], entryLen) {
		if string(entry[:4]) == tag {
			return ttf[get.Uint32(entry[8:]):][:get.Uint32(entry[12:])]
		}
	}
	return nil
}

func outline(index int) []byte {
	offsets, get := table("loca"), binary.BigEndian
	if table("head")[longOffsetsAt] == 1 {
		return table("glyf")[get.Uint32(offsets[4*index:]):get.Uint32(offsets[4*index+4:])]
	}
	return table("glyf")[2*int(get.Uint16(offsets[2*index:])) : 2*int(get.Uint16(offsets[2*index+2:]))]
}

// subset returns the font with every glyph that is not used left empty. None of its glyphs is made of others.
func (f *font) subset() []byte {
	put := binary.BigEndian
	own := map[string][]byte{"head": slices.Clone(table("head"))}
	own["head"][longOffsetsAt] = 1
	var outlines, offsets []byte
	for index := range face().NumGlyphs() + 1 {
		offsets = put.AppendUint32(offsets, uint32(len(outlines)))
		if _, used := f.used[sfnt.GlyphIndex(index)]; used {
			outlines = append(outlines, outline(index)...)
		}
	}
	own["glyf"], own["loca"] = outlines, offsets

	tags := []string{"cvt ", "fpgm", "glyf", "head", "hhea", "hmtx", "loca", "maxp", "prep"}
	// The version, the number of tables, and three numbers for a binary search among them.
	directory := []byte{0, 1, 0, 0, 0, 9, 0, 128, 0, 3, 0, 16}
	var tables []byte
	for _, tag := range tags {
		data, changed := own[tag]
		if !changed {
			data = table(tag)
		}
		start := len(tables)
		tables = append(append(tables, data...), make([]byte, -len(data)&3)...)
		var sum uint32
		for word := range slices.Chunk(tables[start:], 4) {
			sum += put.Uint32(word)
		}
		directory = put.AppendUint32(append(directory, tag...), sum)
		directory = put.AppendUint32(put.AppendUint32(directory, uint32(directoryLen+entryLen*len(tags)+start)), uint32(len(data)))
	}
	return append(directory, tables...)
}
