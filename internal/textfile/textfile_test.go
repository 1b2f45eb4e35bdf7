package textfile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
)

const clean = "from,to\nZürich,Genève €\n"

func encoded(charset encoding.Encoding, text string) string {
	raw, _ := charset.NewEncoder().String(text)
	return raw
}

func packed(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestSavedFormsGiveTheCleanText(t *testing.T) {
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, raw := range map[string]string{
		"mark":           "\ufeff" + clean,
		"two marks":      "\ufeff\ufeff" + clean,
		"CRLF":           windows,
		"CR":             strings.ReplaceAll(clean, "\n", "\r"),
		"CRCRLF":         strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"Ctrl-Z":         clean + "\x1a",
		"UTF-16LE":       encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), windows),
		"UTF-16BE":       encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"bare UTF-16LE":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"bare UTF-16BE":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":         encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252":   encoded(charmap.Windows1252, clean),
		"gzip of UTF-16": packed(encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean)),
	} {
		text, err := textfile.Decode("f", []byte(raw))
		if err != nil || text.Body != clean || len(text.Notes) > 0 != (name == "Windows-1252") {
			t.Errorf("%s: got %q, %q, %v", name, text.Body, text.Notes, err)
		}
	}
}

func TestLegacyEncodings(t *testing.T) {
	const declared = `<?xml version="1.0" encoding="windows-1251"?><a>Москва</a>`
	for raw, want := range map[string]string{
		"Zürich\nGen\xe8ve\n":                  "Zürich\nGenève\n",
		encoded(charmap.Windows1251, declared): declared,
	} {
		if text, err := textfile.Decode("f", []byte(raw)); err != nil || text.Body != want {
			t.Errorf("got %q, %v, want %q", text.Body, err, want)
		}
	}
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !input.Is(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an input error with %q", err, want)
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	for want, raw := range map[string]string{
		"f: the gzip data is cut short":    packed(clean)[:20],
		"f: the gzip data is damaged":      packed(clean) + "and some more text",
		"limit on unpacked size":           strings.Repeat(packed(strings.Repeat(" ", 1<<20)), textfile.MaxUnpacked>>20+1),
		"f: the UTF-16 text is cut short":  "\xff\xfea\x00b",
		"f:2: marked as UTF-8":             "\ufeffa\n\xe8",
		"f:3: this is not a text file":     "one line\nand another\n\x00",
		"workbook; unpack it, or save the": "PK\x03\x04",
	} {
		_, err := textfile.Decode("f", []byte(raw))
		wantRefusal(t, err, want)
	}
}

func TestUnreadablePaths(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge")
	if err := errors.Join(os.WriteFile(huge, nil, 0o600), os.Truncate(huge, textfile.MaxSize+1)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{dir: "a folder", filepath.Join(dir, "absent"): "absent: cannot be read", huge: "limit on file size"} {
		_, err := textfile.Load(path)
		wantRefusal(t, err, want)
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{clean, packed(clean), "\xff\xfea\x00", "\x00\x00\xfe\xff", `<?xml encoding="gbk"?>` + "\xe8"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := textfile.Decode("f", raw)
		if err != nil {
			wantRefusal(t, err, "f:")
		} else if !utf8.ValidString(text.Body) || strings.ContainsAny(text.Body, "\r\x00") {
			t.Errorf("decoded as %q", text.Body)
		}
	})
}
