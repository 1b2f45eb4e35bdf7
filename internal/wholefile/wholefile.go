// Package wholefile writes files that appear whole or not at all.
package wholefile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"meshemu/internal/lazy"
)

// partPrefix starts the name of a file that is still being written.
const partPrefix = ".meshemu-part-"

// File appears under its name when it is committed, and not before.
type File struct {
	// The writer keeps its first error for Commit.
	*bufio.Writer
	part *os.File
	path string
}

// Begin starts a file that will take the place of any other at path.
func Begin(path string) (*File, error) {
	part, err := createPart(path)
	if err != nil {
		return nil, Failure(path, err)
	}
	return &File{bufio.NewWriterSize(part, 64<<10), part, path}, nil
}

func createPart(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), fmt.Sprintf("%s%016x", partPrefix, rand.Uint64()))
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// Commit gives the file its name.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Flush()
	if err == nil {
		err = f.part.Sync()
	}
	if err == nil {
		err = os.Rename(f.part.Name(), f.path)
	}
	return Failure(f.path, err)
}

// Discard does nothing to a committed file.
func (f *File) Discard() {
	_ = f.part.Close()
	_ = os.Remove(f.part.Name())
}

// Fill replaces a file with what write makes, unless that fails.
func Fill(path string, write func(io.Writer) error) error {
	file, err := Begin(path)
	if err != nil {
		return err
	}
	if err := write(file); err != nil {
		file.Discard()
		return Failure(path, err)
	}
	return file.Commit()
}

// Write replaces a file whole or not at all, and makes its folder if need be.
func Write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return Failure(path, err)
	}
	return Fill(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// WriteUnsynced is Write for a file that can be made again, and so need not outlast a loss of power.
func WriteUnsynced(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return Failure(path, err)
	}
	part, err := createPart(path)
	if err != nil {
		return Failure(path, err)
	}
	_, err = part.Write(data)
	if err = cmp.Or(err, part.Close()); err == nil {
		err = os.Rename(part.Name(), path)
	}
	if err != nil {
		_ = os.Remove(part.Name())
	}
	return Failure(path, err)
}

// Failure names the file that the user knows, in place of its temporary name.
func Failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if detail, ok := errors.AsType[*fs.PathError](err); ok {
		err = detail.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// The verb matters: a host that is out of namespaces gives the same errno.
var diskFull = lazy.Regexp(`\b(write|open|mkdir|close|copy_file_range)\b.*: (` + unix.ENOSPC.Error() + "|" + unix.EDQUOT.Error() + ")")

// DiskFull reports whether an error says that there is no room left. It goes by the text, which is all
// that remains of an error in another process.
func DiskFull(err error) bool { return err != nil && diskFull().MatchString(err.Error()) }

// IsPart reports whether a name is that of a file that was begun and not committed.
func IsPart(name string) bool { return strings.HasPrefix(name, partPrefix) }
