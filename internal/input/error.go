// Package input describes what is wrong with something that a user gave us. The command line exits
// with status 2 for these errors.
package input

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Error is a fault in a user's file, flag or argument.
type Error struct {
	// File is a path, or a flag such as "--set". It may be empty.
	File string
	// Line counts from 1, and is 0 if unknown.
	Line int
	// Key is the path of a scenario key, such as "flow[2].to", with tables counted from 1.
	Key     string
	Problem string
}

func (e *Error) Error() string {
	var parts []string
	if e.File != "" && e.Line > 0 {
		parts = append(parts, e.File+":"+strconv.Itoa(e.Line))
	} else if e.File != "" {
		parts = append(parts, e.File)
	}
	if e.Key != "" {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Problem), ": ")
}

// Errorf reports bad input that has no place in a file.
func Errorf(format string, args ...any) error {
	return &Error{Problem: fmt.Sprintf(format, args...)}
}

// AtLine reports bad input in a file, at a line unless that is 0.
func AtLine(file string, line int, format string, args ...any) error {
	return &Error{File: file, Line: line, Problem: fmt.Sprintf(format, args...)}
}

// AtKey reports a bad value in a scenario. The scenario's loader adds the file and the line.
func AtKey(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Item returns the key of a table in a list: Item("flow", 0) is "flow[1]".
func Item(list string, index int) string { return list + "[" + strconv.Itoa(index+1) + "]" }

// Is reports whether err is the user's to mend.
func Is(err error) bool {
	var bad *Error
	return errors.As(err, &bad)
}
