package document

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"meshemu/internal/input"
)

// Parse reads TOML. name is what messages call the file.
func Parse(name, text string) (*Table, error) {
	lines, err := locate(name, text)
	if err != nil {
		return nil, err
	}
	var tree map[string]any
	if _, err := toml.Decode(text, &tree); err != nil {
		var syntax toml.ParseError
		if !errors.As(err, &syntax) {
			return nil, input.AtLine(name, 0, "%v", err)
		}
		return nil, input.AtLine(name, syntax.Position.Line, "%s%s", syntax.Message, hint(text, syntax.Position.Line))
	}
	return lines.table(tree, "", Place{File: name}), nil
}

// hint points out the commonest slips of those who are new to TOML.
func hint(text string, line int) string {
	rows := strings.Split(text, "\n")
	if line < 1 || line > len(rows) {
		return ""
	}
	key, value, _ := strings.Cut(rows[line-1], "=")
	value, _, _ = strings.Cut(value, "#")
	switch value = strings.TrimSpace(value); {
	case strings.ContainsAny(value, "“”‘’"):
		return `; use straight quotes (")`
	case value == "" || strings.ContainsAny(value, `"'[{`):
		return ""
	}
	if _, err := strconv.ParseFloat(value, 64); err == nil || value == "true" || value == "false" {
		return ""
	}
	return fmt.Sprintf("; text and values with units need quotes: %s = %q", strings.TrimSpace(key), value)
}

func (l lines) table(tree map[string]any, path string, place Place) *Table {
	t := &Table{Place: place}
	for _, key := range slices.Sorted(maps.Keys(tree)) {
		inner := path + separator + key
		at := l.place(inner, place)
		t.Entries = append(t.Entries, Entry{Key: key, Value: l.value(tree[key], inner, at), Place: at})
	}
	slices.SortStableFunc(t.Entries, func(a, b Entry) int { return cmp.Compare(a.Place.Line, b.Place.Line) })
	return t
}

func (l lines) place(path string, parent Place) Place {
	if line, known := l[path]; known {
		parent.Line = line
	}
	return parent
}

func (l lines) value(raw any, path string, place Place) Value {
	switch raw := raw.(type) {
	case map[string]any:
		return l.table(raw, path, place)
	case []map[string]any:
		return listOf(l, raw, path, place)
	case []any:
		return listOf(l, raw, path, place)
	case string, int64, float64, bool:
		return raw
	}
	return fmt.Sprint(raw) // A date, which no key takes.
}

func listOf[T any](l lines, items []T, path string, place Place) List {
	list := make(List, len(items))
	for i, item := range items {
		inner := path + separator + strconv.Itoa(i+1)
		list[i] = l.value(item, inner, l.place(inner, place))
	}
	return list
}

// ParseSetting reads KEY=VALUE from the command line. The value is TOML, but text needs no quotes,
// even in a list.
func ParseSetting(flag, text string) (Entry, error) {
	key, typed, ok := strings.Cut(text, "=")
	key, typed = strings.ReplaceAll(strings.TrimSpace(key), `"`, ""), strings.TrimSpace(typed)
	if !ok || key == "" {
		return Entry{}, input.AtLine(flag, 0, "%q is not KEY=VALUE, such as channel.loss=0.1", text)
	}
	entry := Entry{Key: key, Value: looseValue(flag, typed), Place: Place{File: flag}}
	switch entry.Value.(type) {
	case int64, float64, bool:
		entry.Typed = typed
	}
	return entry, nil
}

func looseValue(flag, typed string) Value {
	if t, err := Parse(flag, "value = "+typed); err == nil && len(t.Entries) == 1 {
		if _, isText := t.Entries[0].Value.(string); !isText || strings.ContainsAny(typed[:1], `"'`) {
			return withoutLines(t.Entries[0].Value)
		}
	}
	inner, opened := strings.CutPrefix(typed, "[")
	inner, closed := strings.CutSuffix(inner, "]")
	if !opened || !closed || strings.Contains(inner, "[") {
		return typed
	}
	var list List
	for item := range strings.SplitSeq(inner, ",") {
		list = append(list, looseValue(flag, strings.TrimSpace(item)))
	}
	return list
}

func withoutLines(value Value) Value {
	switch value := value.(type) {
	case *Table:
		value.Place.Line = 0
		for i := range value.Entries {
			value.Entries[i].Place.Line = 0
			withoutLines(value.Entries[i].Value)
		}
	case List:
		for _, item := range value {
			withoutLines(item)
		}
	}
	return value
}
