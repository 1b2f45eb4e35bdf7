// Package textfile is the one place that reads users' files. It bounds their size, unpacks them, and
// turns whatever an editor or a spreadsheet saved into UTF-8 with plain line ends.
package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"meshemu/internal/input"
)

// The limits on a file, in bytes.
const (
	MaxSize     = 64 << 20
	MaxUnpacked = 64 << 20
)

// Text is a decoded file.
type Text struct {
	// Name is what messages call the file.
	Name string
	// Body is valid UTF-8 without a byte-order mark, and "\n" is its only line end.
	Body string
	// Notes tells the user what was assumed.
	Notes []string
}

// Line returns the number of the line that holds a byte of the body.
func (t Text) Line(offset int) int {
	return 1 + strings.Count(t.Body[:max(0, min(offset, len(t.Body)))], "\n")
}

// Errorf reports a fault at a line of the file, or in the whole of it if line is 0.
func (t Text) Errorf(line int, format string, args ...any) error {
	return input.AtLine(t.Name, line, format, args...)
}

// Load returns a file's bytes as they are stored. The file may be a pipe.
func Load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, unreadable(path, err)
	case info.IsDir():
		return nil, input.AtLine(path, 0, "this is a folder, not a file")
	case info.Size() > MaxSize:
		return nil, tooLarge(path)
	}
	raw, err := readPast(file, MaxSize, int(info.Size()))
	if err != nil {
		return nil, unreadable(path, err)
	}
	if len(raw) > MaxSize {
		return nil, tooLarge(path)
	}
	return raw, nil
}

// Decode turns a file's stored bytes into text.
func Decode(name string, raw []byte) (Text, error) {
	if len(raw) > MaxSize {
		return Text{}, tooLarge(name)
	}
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		var err error
		if raw, err = Unpack(name, raw); err != nil {
			return Text{}, err
		}
	}
	text, err := toUTF8(name, raw)
	if err != nil {
		return Text{}, err
	}
	// Tools that add a mark to a file that has one leave two, and DOS tools end with Ctrl-Z.
	text.Body = strings.TrimSuffix(strings.TrimLeft(text.Body, "\ufeff"), "\x1a")
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		text.Body = strings.ReplaceAll(text.Body, lineEnd, "\n")
	}
	if at := strings.IndexByte(text.Body, 0); at >= 0 {
		return Text{}, text.Errorf(text.Line(at), "this is not a text file: it holds a zero byte")
	}
	return text, nil
}

// Unpack returns what a gzip file holds.
func Unpack(name string, packed []byte) ([]byte, error) {
	var raw []byte
	stream, err := gzip.NewReader(bytes.NewReader(packed))
	if err == nil {
		raw, err = readPast(stream, MaxUnpacked, len(packed))
	}
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, input.AtLine(name, 0, "the gzip data is cut short after %d bytes", len(packed))
	case err != nil:
		return nil, input.AtLine(name, 0, "the gzip data is damaged: %v", err)
	case len(raw) > MaxUnpacked:
		return nil, input.AtLine(name, 0, "past the limit on unpacked size, %d MiB", MaxUnpacked>>20)
	}
	return raw, nil
}

// readPast reads to the end, or to one byte past the limit.
func readPast(r io.Reader, limit int64, expected int) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, 0, expected+bytes.MinRead))
	_, err := buffer.ReadFrom(io.LimitReader(r, limit+1))
	return buffer.Bytes(), err
}

func tooLarge(name string) error {
	return input.AtLine(name, 0, "past the limit on file size, %d MiB", MaxSize>>20)
}

func unreadable(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return input.AtLine(path, 0, "cannot be read: %v", err)
}
