package command

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"
	"golang.org/x/sys/unix"

	"meshemu/internal/input"
	"meshemu/internal/wholefile"
	"meshemu/results"
	"meshemu/results/report"
)

func junitFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "junit", Usage: "write the verdicts on the scenario's [[expect]] tables to `FILE`, as JUnit XML", TakesFile: true,
		Action: func(_ *cli.Context, path string) error { return clearForJUnit(path) },
	}
}

// clearForJUnit finds a path that cannot be written before any run is made. It removes the verdicts of an
// earlier command, which would pass for those of one that stops early.
func clearForJUnit(path string) error {
	info, err := os.Stat(path)
	switch {
	case path == "" || err == nil && info.IsDir():
		return input.AtLine("--junit", 0, "needs the name of a file")
	case err == nil && !info.Mode().IsRegular():
		return nil
	case err == nil && info.Size() > 0 && !holdsJUnit(path):
		return input.AtLine("--junit", 0, "%s holds something other than JUnit XML; name another file", path)
	case err == nil:
		err = os.Truncate(path, 0)
		if link, _ := os.Lstat(path); err == nil && link != nil && link.Mode().IsRegular() {
			_ = os.Remove(path) // an empty file tells no lie either
		}
	default:
		for dir := path; errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir); {
			dir = filepath.Dir(dir)
			err = unix.Access(dir, unix.W_OK)
		}
	}
	if err != nil {
		return input.AtLine("--junit", 0, "%v", wholefile.Failure(path, err))
	}
	return nil
}

func holdsJUnit(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	start, _ := io.ReadAll(io.LimitReader(file, 1024))
	return bytes.Contains(start, []byte("<testsuite"))
}

// writeJUnit writes in place, since the path may be that of a pipe.
func writeJUnit(c *cli.Context, summaries ...*results.Summary) error {
	path := c.String("junit")
	if path == "" {
		return nil
	}
	var text bytes.Buffer
	err := errors.Join(report.WriteJUnit(&text, summaries...), os.MkdirAll(filepath.Dir(path), 0o777))
	if err == nil {
		err = os.WriteFile(path, text.Bytes(), 0o666)
	}
	return wholefile.Failure(path, err)
}

// verdict writes --junit, and fails if any run did or any expectation is unmet.
func verdict(c *cli.Context, summaries ...*results.Summary) error {
	if err := writeJUnit(c, summaries...); err != nil {
		return err
	}
	for _, summary := range summaries {
		if summary.Failed > 0 || len(report.Unmet(summary)) > 0 {
			return exitStatus(exitFailed)
		}
	}
	return nil
}
