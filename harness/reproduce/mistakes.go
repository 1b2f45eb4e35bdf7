package reproduce

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"meshemu/internal/input"
)

func (p *Paper) unknownKey(key toml.Key) error {
	table := reflect.TypeFor[contents]()
	for _, name := range key {
		fields := map[string]reflect.Type{}
		for field := range table.Fields() {
			if tag := field.Tag.Get("toml"); tag != "" {
				fields[tag] = field.Type
			}
		}
		if table = fields[name]; table != nil && table.Kind() == reflect.Slice {
			table = table.Elem()
		}
		if table == nil || table.Kind() != reflect.Struct {
			line := p.lineOf(`(\[\[?\s*)?`+regexp.QuoteMeta(name)+`\s*[=\]]`, 0)
			return input.AtLine(p.file(), line, "%s", input.Unknown("key", name, slices.Sorted(maps.Keys(fields))))
		}
	}
	return input.AtLine(p.file(), 0, "unknown key %q", key.String())
}

// lineOf returns the line of the nth match, counting from 0, of a pattern at the start of a line, or 0.
func (p *Paper) lineOf(pattern string, n int) int {
	found := regexp.MustCompile(`(?m)^[ \t]*`+pattern).FindAllStringIndex(p.source, n+1)
	if len(found) <= n {
		return 0
	}
	return 1 + strings.Count(p.source[:found[n][0]], "\n")
}

// mistake places an error at one of the file's tables, counted from 0.
func (p *Paper) mistake(table string, index int, err error) error {
	return &input.Error{
		File: p.file(), Line: p.lineOf(`\[\[\s*`+table+`\s*\]\]`, index), Key: fmt.Sprintf("%s[%d]", table, index+1), Problem: err.Error(),
	}
}
