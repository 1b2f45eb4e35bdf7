package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"meshemu/internal/input"
	"meshemu/internal/lazy"
)

// signatures lists files that people mistake for text, with the way out.
var signatures = []struct{ prefix, problem string }{
	{"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{"\x1f\x8b", "packed with gzip twice; unpack it once"},
	{"\xfd7zXZ", "packed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"},
	{"BZh91AY", "packed with bzip2; unpack it first"},
	{"SQLite format 3", "an SQLite database or a GeoPackage; export its table as CSV or GeoJSON"},
	{"\x00\x00\x27\x0a", "a shapefile; convert it to GeoJSON"},
	{"PAR1\x15", "a Parquet table; export it as CSV"},
	{"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"},
	{"MATLAB 5.0 MAT", "a MATLAB file; write the matrix as CSV"},
	{"\xd4\xc3\xb2\xa1", "a packet capture, not a text file"},
	{"\x0a\x0d\x0d\x0a\x1c", "a packet capture, not a text file"},
	{"%PDF-", "a PDF document, not a text file"},
	{"\x89PNG", "a picture, not a text file"},
	{"\xff\xd8\xff", "a picture, not a text file"},
}

var xmlDeclaration = lazy.Regexp(`^<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]+)["']`)

func toUTF8(name string, raw []byte) (Text, error) {
	for _, signature := range signatures {
		if bytes.HasPrefix(raw, []byte(signature.prefix)) {
			return Text{}, input.AtLine(name, 0, "this is %s", signature.problem)
		}
	}
	text := Text{Name: name}
	charset, unit := wideEncoding(raw)
	switch {
	case len(raw)%unit != 0:
		return Text{}, input.AtLine(name, 0, "the UTF-%d text is cut short in the middle of a character", 8*unit)
	case charset != nil:
	case utf8.Valid(raw):
		text.Body = string(raw)
		return text, nil
	default:
		if charset = declaredEncoding(raw); charset != nil {
			break
		}
		at := firstInvalid(raw)
		line := 1 + bytes.Count(raw[:at], []byte("\n"))
		if bytes.HasPrefix(raw, []byte("\ufeff")) {
			return Text{}, input.AtLine(name, line, "marked as UTF-8, but byte %#x is not; save it again as UTF-8", raw[at])
		}
		text.Body = fromWindows1252(raw)
		text.Notes = []string{fmt.Sprintf("line %d is not UTF-8, and was read as Windows-1252; if names look wrong, save the file as UTF-8", line)}
		return text, nil
	}
	decoded, err := charset.NewDecoder().Bytes(raw)
	if err != nil {
		return Text{}, input.AtLine(name, 0, "cannot be decoded: %v", err)
	}
	text.Body = string(decoded)
	return text, nil
}

// wideEncoding recognises UTF-16 and UTF-32, and returns the size of their code unit. Without a
// mark, UTF-16 shows in the zero halves of its digits, spaces and punctuation.
func wideEncoding(raw []byte) (charset encoding.Encoding, unit int) {
	var zeros [2]int
	head := raw[:min(len(raw), 1024)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(half int) bool { return zeros[half] > len(head)/8 && zeros[1-half] <= zeros[half]/8 }
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// declaredEncoding returns the legacy code page that an XML file names, or nil.
func declaredEncoding(raw []byte) encoding.Encoding {
	match := xmlDeclaration().FindSubmatch(raw[:min(len(raw), 200)])
	if match == nil || bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		return nil
	}
	charset, err := htmlindex.Get(string(match[1]))
	if err != nil {
		return nil
	}
	return charset
}

// fromWindows1252 leaves alone the lines that are UTF-8, since files that two editors saved mix both.
func fromWindows1252(raw []byte) string {
	var text strings.Builder
	text.Grow(len(raw))
	for line := range bytes.Lines(raw) {
		if utf8.Valid(line) {
			text.Write(line)
			continue
		}
		for _, b := range line {
			text.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
	}
	return text.String()
}

func firstInvalid(raw []byte) int {
	at := 0
	for {
		r, size := utf8.DecodeRune(raw[at:])
		if r == utf8.RuneError && size <= 1 {
			return at
		}
		at += size
	}
}
