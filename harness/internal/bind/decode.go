package bind

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/internal/units"
	"meshemu/node/traffic"
)

// Defaulter is a table that has defaults of its own, set when a scenario first mentions it.
type Defaulter interface{ SetDefaults() }

// Decode sets the fields of the struct that target points to, and leaves those that the table lacks.
// Errors name keys below path. also lists keys that the caller has taken, for the list of valid ones.
func Decode(t *document.Table, target any, path string, also ...string) error {
	return decodeTable(t, reflect.ValueOf(target).Elem(), path, also)
}

func decodeTable(t *document.Table, v reflect.Value, path string, also []string) error {
	fields := fieldsOf(v.Type())
	for _, entry := range t.Entries {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == entry.Key })
		if i < 0 {
			// The key may hold dots, so its place cannot be found again from its path.
			problem := input.Unknown("key", entry.Key, append(keysOf(v.Type()), also...))
			return &input.Error{File: entry.Place.File, Line: entry.Place.Line, Key: join(path, entry.Key), Problem: problem}
		}
		if err := decodeValue(entry, v.FieldByIndex(fields[i].index), fields[i].tag, join(path, entry.Key)); err != nil {
			return err
		}
	}
	for _, f := range fields {
		if f.tag.Get("required") == "true" && t.Find(f.key) == nil {
			return input.AtKey(join(path, f.key), "is missing")
		}
	}
	return nil
}

func fresh(t reflect.Type) reflect.Value {
	pointer := reflect.New(t)
	if defaulter, ok := pointer.Interface().(Defaulter); ok {
		defaulter.SetDefaults()
	}
	return pointer
}

func decodeValue(entry document.Entry, v reflect.Value, tag reflect.StructTag, path string) error {
	switch t := v.Type(); {
	case t.Kind() == reflect.Pointer:
		if v.IsNil() {
			v.Set(fresh(t.Elem()))
		}
		return decodeValue(entry, v.Elem(), tag, path)
	case t == labelsType:
		return decodeLabels(entry, v, path)
	case t.Kind() == reflect.Slice:
		return decodeList(entry, v, tag, path)
	case t.Kind() == reflect.Struct && !t.ConvertibleTo(spanType) && t != loadType:
		table, ok := entry.Value.(*document.Table)
		if !ok {
			return input.AtKey(path, "must be a table, written [%s], with keys from %s", path, strings.Join(keysOf(t), ", "))
		}
		return decodeTable(table, v, path, nil)
	}
	if err := decodeScalar(entry, v, tag); err != nil {
		return input.AtKey(path, "%v", err)
	}
	return nil
}

// decodeLabels takes any keys, and keeps each value as the columns of results show it.
func decodeLabels(entry document.Entry, v reflect.Value, path string) error {
	table, ok := entry.Value.(*document.Table)
	if !ok {
		return input.AtKey(path, "must be a table, written {key = value}")
	}
	labels := map[string]string{}
	for _, entry := range table.Flatten() {
		labels[entry.Key] = document.Text(entry.Value)
	}
	v.Set(reflect.ValueOf(labels))
	return nil
}

// decodeList takes a lone value as a list of one.
func decodeList(entry document.Entry, v reflect.Value, tag reflect.StructTag, path string) error {
	items := []document.Entry{entry}
	if list, ok := entry.Value.(document.List); ok {
		items = make([]document.Entry, len(list))
		for i, value := range list {
			items[i].Value = value
		}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		inner := path
		if kind := v.Type().Elem().Kind(); kind == reflect.Struct || kind == reflect.Slice {
			inner += "[" + strconv.Itoa(i+1) + "]"
			v.Index(i).Set(fresh(v.Type().Elem()).Elem())
		}
		if err := decodeValue(item, v.Index(i), tag, inner); err != nil {
			return err
		}
	}
	return nil
}

func decodeScalar(entry document.Entry, v reflect.Value, tag reflect.StructTag) error {
	if v.Type().ConvertibleTo(spanType) {
		span, err := decodeSpan(entry.Value, tag)
		v.Set(reflect.ValueOf(span).Convert(v.Type()))
		return err
	}
	switch entry.Value.(type) {
	case document.List, *document.Table:
		return fmt.Errorf("takes a single value, not %s; to try several, list them under [sweep]", document.Format(entry.Value))
	}
	text := document.Text(entry.Value)
	switch {
	case v.Type() == loadType:
		bits, packets, err := units.ParseLoad(text)
		v.Set(reflect.ValueOf(traffic.Load{Bits: bits, Packets: packets}))
		return err
	case v.Kind() == reflect.String:
		if entry.Typed != "" {
			text = entry.Typed
		}
		return decodeString(text, v, tag)
	case v.Kind() == reflect.Bool:
		if !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
			return fmt.Errorf("is %s; choose from true, false", document.Format(entry.Value))
		}
		v.SetBool(strings.EqualFold(text, "true"))
		return nil
	}
	return decodeNumber(entry.Value, v, tag)
}

func decodeString(text string, v reflect.Value, tag reflect.StructTag) error {
	choices := strings.Fields(tag.Get("oneof"))
	if len(choices) > 0 {
		i := slices.IndexFunc(choices, func(choice string) bool {
			// The 802.11 of a standard's name goes without saying.
			return strings.EqualFold(choice, strings.TrimSpace(text)) || choice == "802.11"+strings.ToLower(text)
		})
		if i < 0 {
			return errors.New(input.Unknown("value", text, choices))
		}
		text = choices[i]
	}
	v.SetString(text)
	return nil
}

// magnitude reads a value or a bound as a number, in the unit of its type.
func magnitude(value document.Value, t reflect.Type) (float64, error) {
	switch t {
	case durationType:
		duration, err := units.ParseDuration(document.Text(value))
		return float64(duration), err
	case rateType:
		rate, err := units.ParseRate(document.Text(value))
		return float64(rate), err
	}
	switch value := value.(type) {
	case int64:
		return float64(value), nil
	case float64:
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			return value, nil
		}
	case string:
		return units.ParseNumber(value)
	}
	return 0, fmt.Errorf("%s is not a number", document.Format(value))
}

// bounded reads a number and holds it to the bounds of a tag.
func bounded(value document.Value, t reflect.Type, tag reflect.StructTag) (float64, error) {
	number, err := magnitude(value, t)
	if err != nil {
		return 0, err
	}
	var rules []string
	within := true
	for _, bound := range []struct {
		tag, words string
		holds      func(limit float64) bool
	}{
		{"min", "at least ", func(limit float64) bool { return number >= limit }},
		{"above", "above ", func(limit float64) bool { return number > limit }},
		{"max", "at most ", func(limit float64) bool { return number <= limit }},
	} {
		text, set := tag.Lookup(bound.tag)
		if !set {
			continue
		}
		limit, err := magnitude(text, t)
		if err != nil {
			return 0, fmt.Errorf("has a faulty %s tag: %w", bound.tag, err)
		}
		within, rules = within && bound.holds(limit), append(rules, bound.words+text)
	}
	if !within {
		return 0, fmt.Errorf("is %s, and must be %s", document.Format(value), strings.Join(rules, " and "))
	}
	return number, nil
}

func decodeNumber(value document.Value, v reflect.Value, tag reflect.StructTag) error {
	number, err := bounded(value, v.Type(), tag)
	if err != nil {
		return err
	}
	if v.CanFloat() {
		v.SetFloat(number)
		return nil
	}
	// A large integer, such as a seed, would lose digits on its way through a float.
	whole, exact := value.(int64)
	if !exact {
		if whole = int64(number); number != math.Trunc(number) || math.Abs(number) >= 1<<62 {
			return fmt.Errorf("is %s, and must be a whole number", document.Format(value))
		}
	}
	switch {
	case v.CanInt() && !v.OverflowInt(whole):
		v.SetInt(whole)
	case v.CanUint() && whole >= 0 && !v.OverflowUint(uint64(whole)):
		v.SetUint(uint64(whole))
	default:
		return fmt.Errorf("is %d, which does not fit in a %s", whole, v.Kind())
	}
	return nil
}

func decodeSpan(value document.Value, tag reflect.StructTag) (units.Span, error) {
	ends, isList := value.(document.List)
	if !isList {
		ends = document.List{value, value}
	}
	if len(ends) != 2 {
		return units.Span{}, fmt.Errorf("is %s, and must be a number or a pair [low, high]", document.Format(value))
	}
	low, err := bounded(ends[0], spanType, tag)
	if err != nil {
		return units.Span{}, err
	}
	high, err := bounded(ends[1], spanType, tag)
	if err == nil && low > high {
		err = fmt.Errorf("is %s, and must have its lower end first", document.Format(value))
	}
	return units.Span{Low: low, High: high}, err
}
