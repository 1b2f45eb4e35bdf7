package scenario

import (
	"slices"
	"strconv"
	"strings"

	"meshemu/harness/internal/document"
	"meshemu/internal/input"
)

// dimension is one key of [sweep]. Its values are plain, for the scenario key of that name, or they are
// cases: tables of several keys with a label.
type dimension struct {
	document.Entry
	values document.List
}

const labelKey = "label"

// dimensionsOf lists the keys of [sweep]. A dotted key without quotes arrives as nested tables.
func (r Registry) dimensionsOf(table *document.Table, prefix string) ([]dimension, error) {
	var dimensions []dimension
	for _, entry := range table.Entries {
		entry.Key = prefix + entry.Key
		switch value := entry.Value.(type) {
		case *document.Table:
			inner, err := r.dimensionsOf(value, entry.Key+".")
			if err != nil {
				return nil, err
			}
			dimensions = append(dimensions, inner...)
		default:
			d, err := r.dimension(entry)
			if err != nil {
				return nil, err
			}
			dimensions = append(dimensions, d)
		}
	}
	slices.SortStableFunc(dimensions, func(a, b dimension) int { return a.Place.Line - b.Place.Line })
	for i, d := range dimensions {
		if slices.ContainsFunc(dimensions[:i], d.sameKey) {
			return nil, d.fault("is swept twice")
		}
	}
	return dimensions, nil
}

func (r Registry) dimension(entry document.Entry) (dimension, error) {
	if names := r.field(entry.Value); names != nil && entry.Key == "protocol.name" {
		entry.Value = names
	}
	return newDimension(entry)
}

func newDimension(entry document.Entry) (dimension, error) {
	d := dimension{Entry: entry}
	d.values, _ = entry.Value.(document.List)
	if len(d.values) == 0 {
		return d, d.fault("must list the values to try, such as [1, 2, 3]")
	}
	if len(d.values) > maxPoints {
		return d, d.fault("has more values than the limit of " + strconv.Itoa(maxPoints) + " sweep points")
	}
	if d.Key == "seed" {
		return d, d.fault("is not swept; set seed to the first and seeds to how many")
	}
	labels := map[string]bool{}
	for i := range d.values {
		if labels[d.label(i)] {
			return d, d.fault("lists " + d.label(i) + " twice")
		}
		labels[d.label(i)] = true
	}
	return d, nil
}

func (d dimension) fault(problem string) error {
	return &input.Error{File: d.Place.File, Line: d.Place.Line, Key: "sweep." + d.Key, Problem: problem}
}

func (d dimension) sameKey(other dimension) bool { return sameKey(d.Key, other.Key) }

func sameKey(a, b string) bool { return slices.Equal(document.Split(a), document.Split(b)) }

// covers reports whether setting one key settles another, as "topology" does "topology.nodes".
func covers(outer, inner string) bool {
	return strings.HasPrefix(strings.Join(document.Split(inner), ".")+".", strings.Join(document.Split(outer), ".")+".")
}

// asCase returns a value as a case, or nil if it is plain.
func asCase(value document.Value) *document.Table {
	if table, ok := value.(*document.Table); ok && table.Find(labelKey) != nil {
		return table
	}
	return nil
}

func (d dimension) label(i int) string {
	if table := asCase(d.values[i]); table != nil {
		return document.Text(table.Find(labelKey).Value)
	}
	return document.Text(d.values[i])
}

// entries returns the keys that one of the dimension's values sets.
func (d dimension) entries(i int) []document.Entry {
	table := asCase(d.values[i])
	if table == nil {
		return []document.Entry{{Key: d.Key, Value: d.values[i], Place: d.Place}}
	}
	rest := *table
	rest.Take(labelKey)
	return rest.Flatten()
}

// without returns the dimension as it stands once a key is fixed from outside, and false if that
// leaves it nothing to vary.
func (d dimension) without(key string) (dimension, bool) {
	if asCase(d.values[0]) == nil {
		return d, !covers(key, d.Key)
	}
	values := slices.Clone(d.values)
	for i, value := range values {
		if table := asCase(value); table != nil {
			kept := slices.DeleteFunc(d.entries(i), func(e document.Entry) bool { return covers(key, e.Key) })
			values[i] = &document.Table{Entries: append([]document.Entry{*table.Find(labelKey)}, kept...), Place: table.Place}
		}
	}
	d.values, d.Value = values, values
	return d, true
}

// pick returns a dimension of cases, narrowed to the labels that a setting gives.
func (d dimension) pick(setting document.Entry) (dimension, error) {
	wanted, isList := setting.Value.(document.List)
	if !isList {
		wanted = document.List{setting.Value}
	}
	var labels []string
	for i := range d.values {
		labels = append(labels, d.label(i))
	}
	var picked document.List
	for _, value := range wanted {
		i := slices.Index(labels, document.Text(value))
		if asCase(value) != nil {
			picked = append(picked, value)
			continue
		}
		if i < 0 {
			return d, &input.Error{File: setting.Place.File, Key: setting.Key, Problem: input.Unknown("case", document.Text(value), labels)}
		}
		picked = append(picked, d.values[i])
	}
	d.Value = picked
	return newDimension(d.Entry)
}
