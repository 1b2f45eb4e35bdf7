// Package document holds a TOML file as a tree that remembers where each key came from, so that
// settings from a file, a sweep and the command line can be merged and still be blamed precisely.
package document

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/input"
)

// Place is where a key was written: a line of a file, or a flag.
type Place struct {
	File string
	Line int
}

// Value is a string, an int64, a float64, a bool, a List or a *Table.
type Value any

// List is an array, of tables too.
type List []Value

// Entry is one key of a table.
type Entry struct {
	Key   string
	Value Value
	Place Place
	// Typed is the text of a value from the command line, which a key that wants text takes as it is.
	Typed string
}

// Table is a set of keys in the order in which they were added.
type Table struct {
	Entries []Entry
	Place   Place
}

// Find returns the entry for a key, or nil.
func (t *Table) Find(key string) *Entry {
	for i := range t.Entries {
		if t.Entries[i].Key == key {
			return &t.Entries[i]
		}
	}
	return nil
}

// Put adds an entry, or replaces the one with its key.
func (t *Table) Put(entry Entry) {
	if old := t.Find(entry.Key); old != nil {
		*old = entry
	} else {
		t.Entries = append(t.Entries, entry)
	}
}

// Take removes the entry for a key and returns it, or nil.
func (t *Table) Take(key string) *Entry {
	i := slices.IndexFunc(t.Entries, func(e Entry) bool { return e.Key == key })
	if i < 0 {
		return nil
	}
	taken := t.Entries[i]
	t.Entries = slices.Concat(t.Entries[:i], t.Entries[i+1:])
	return &taken
}

// Split turns "flow[2].to" or "flow.2.to" into its three steps.
func Split(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// With returns a table in which the entry's key, a dotted path, has the entry's value. A number in the
// path picks one of a list of tables, counting from 1; without it, all are changed. The table itself
// stays as it is, and shares with the result what did not change.
func (t *Table) With(entry Entry) (*Table, error) {
	steps := Split(entry.Key)
	if len(steps) == 0 || len(steps) > maxNesting {
		return nil, entry.Place.blame(entry.Key, "is not a key; write it like channel.loss")
	}
	changed, err := t.with(steps, entry)
	if err != nil {
		return nil, entry.Place.blame(entry.Key, err.Error())
	}
	return changed, nil
}

func (t *Table) with(steps []string, entry Entry) (*Table, error) {
	changed := &Table{Entries: slices.Clone(t.Entries), Place: t.Place}
	if len(steps) == 1 {
		entry.Key = steps[0]
		changed.Put(entry)
		return changed, nil
	}
	parent := Entry{Key: steps[0], Value: &Table{Place: entry.Place}, Place: entry.Place}
	if existing := t.Find(steps[0]); existing != nil {
		parent = *existing
	} else if _, err := strconv.Atoi(steps[1]); err == nil {
		parent.Value = List{}
	}
	var err error
	switch value := parent.Value.(type) {
	case *Table:
		parent.Value, err = value.with(steps[1:], entry)
	case List:
		parent.Value, err = value.with(steps[1:], entry)
	default:
		err = errors.New(steps[0] + " is a value, and has no keys of its own")
	}
	changed.Put(parent)
	return changed, err
}

func (l List) with(steps []string, entry Entry) (List, error) {
	changed := slices.Clone(l)
	chosen := changed
	if number, err := strconv.Atoi(steps[0]); err == nil {
		if number == len(l)+1 {
			changed = append(changed, &Table{Place: entry.Place})
		}
		if number < 1 || number > len(changed) {
			return nil, errors.New("counts from 1, and the list has " + strconv.Itoa(len(l)))
		}
		if chosen, steps = changed[number-1:number], steps[1:]; len(steps) == 0 {
			chosen[0] = entry.Value
			return changed, nil
		}
	}
	for i, item := range chosen {
		table, ok := item.(*Table)
		if !ok {
			return nil, errors.New("names a key inside a list of plain values")
		}
		var err error
		if chosen[i], err = table.with(steps, entry); err != nil {
			return nil, err
		}
	}
	return changed, nil
}

func (p Place) blame(key, problem string) error {
	return &input.Error{File: p.File, Line: p.Line, Key: key, Problem: problem}
}

// Blame adds the file and line to an error that names only a key. If the key was never written, the
// place is that of the nearest table that was.
func (t *Table) Blame(err error) error {
	var bad *input.Error
	if !errors.As(err, &bad) || bad.File != "" {
		return err
	}
	place, value := t.Place, Value(t)
	for _, step := range Split(bad.Key) {
		if list, ok := value.(List); ok {
			number, _ := strconv.Atoi(step)
			if number < 1 || number > len(list) {
				break
			}
			value = list[number-1]
			if table, ok := value.(*Table); ok {
				place = table.Place
			}
		} else if table, ok := value.(*Table); ok {
			entry := table.Find(step)
			if entry == nil {
				continue // The step may be a number that a lone table stands in for.
			}
			place, value = entry.Place, entry.Value
		}
	}
	return place.blame(bad.Key, bad.Problem)
}

// Flatten turns nested tables into dotted keys, so that setting them adds to a table and does not replace it.
func (t *Table) Flatten() []Entry {
	var entries []Entry
	for _, entry := range t.Entries {
		inner, ok := entry.Value.(*Table)
		if !ok || len(inner.Entries) == 0 {
			entries = append(entries, entry)
			continue
		}
		for _, leaf := range inner.Flatten() {
			leaf.Key = entry.Key + "." + leaf.Key
			entries = append(entries, leaf)
		}
	}
	return entries
}
