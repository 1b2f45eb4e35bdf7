package document

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/lazy"
)

// String returns the table as a TOML file.
func (t *Table) String() string {
	var out strings.Builder
	t.write(&out, "")
	return strings.TrimLeft(out.String(), "\n")
}

func (t *Table) write(out *strings.Builder, prefix string) {
	var nested []Entry
	for _, entry := range t.Entries {
		if _, isTable := entry.Value.(*Table); isTable || isTableList(entry.Value) && prefix != "sweep." {
			nested = append(nested, entry)
		} else {
			fmt.Fprintf(out, "%s = %s\n", formatKey(entry.Key), Format(entry.Value))
		}
	}
	for _, entry := range nested {
		path := prefix + formatKey(entry.Key)
		if table, ok := entry.Value.(*Table); ok {
			fmt.Fprintf(out, "\n[%s]\n", path)
			table.write(out, path+".")
			continue
		}
		for _, item := range entry.Value.(List) {
			fmt.Fprintf(out, "\n[[%s]]\n", path)
			item.(*Table).write(out, path+".")
		}
	}
}

func isTableList(value Value) bool {
	list, _ := value.(List)
	return len(list) > 0 && !slices.ContainsFunc(list, func(item Value) bool {
		_, isTable := item.(*Table)
		return !isTable
	})
}

var bareKey = lazy.Regexp(`^[A-Za-z0-9_-]+$`)

func formatKey(key string) string {
	if bareKey().MatchString(key) {
		return key
	}
	return quote(key)
}

// Format returns a value as TOML, on one line.
func Format(value Value) string {
	var parts []string
	switch value := value.(type) {
	case string:
		return quote(value)
	case float64:
		if math.Abs(value) < 1e15 {
			return strconv.FormatFloat(value, 'f', -1, 64)
		}
		return strings.ToLower(strconv.FormatFloat(value, 'e', -1, 64))
	case List:
		for _, item := range value {
			parts = append(parts, Format(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case *Table:
		for _, entry := range value.Entries {
			parts = append(parts, formatKey(entry.Key)+" = "+Format(entry.Value))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return fmt.Sprint(value)
}

// Text is Format without the quotes around a lone string.
func Text(value Value) string {
	if text, ok := value.(string); ok {
		return text
	}
	return Format(value)
}

// quote escapes as TOML does, which lacks Go's \x, \a and \v.
func quote(text string) string {
	var out strings.Builder
	out.WriteByte('"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r < ' ' || r >= 0x7F && r < 0xA0:
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String() + `"`
}
