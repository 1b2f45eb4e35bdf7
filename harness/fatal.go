package harness

import (
	"errors"

	"meshemu/internal/wholefile"
)

type fatalError struct{ error }

func (f fatalError) Unwrap() error { return f.error }

// Fatal marks a runner's error as one that every other run would meet too, such as a host that
// forbids namespaces. It ends the sweep.
func Fatal(err error) error { return fatalError{err} }

func isFatal(err error) bool { return errors.As(err, &fatalError{}) || wholefile.DiskFull(err) }
