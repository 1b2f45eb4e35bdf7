package jsonfile

import (
	"cmp"

	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// readBatadv reads what batadv-vis prints as jsondoc, or as json with a line for each fact. A metric is
// 255 over the TQ towards the neighbour.
func readBatadv(w *walker) error {
	w.into.Format, w.into.Metric, w.into.Direction = "batadv-vis", quality.InverseTQ, survey.Undirected
	return w.whole(true, func() error { return visEntry(w) })
}

// visEntry reads an object that describes a router, one of its addresses or a link, or a list of such.
func visEntry(w *walker) error {
	line := w.here()
	if w.decoder.PeekKind() == '[' {
		return w.members(func(string) error { return visEntry(w) })
	}
	var fields []survey.Field
	err := w.members(func(name string) error {
		if name == "vis" || name == "neighbors" {
			return visEntry(w)
		}
		return w.flatten(name, 0, func(field survey.Field) error {
			if len(fields) == survey.MaxNodes {
				return w.text.Errorf(line, "%s", survey.Past("values in one record", survey.MaxNodes))
			}
			if name == "clients" || name == "gateway" {
				w.into.Notes.Count(0, "clients, which are no nodes, skipped")
			} else {
				fields = append(fields, field)
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	if neighbour := valueOf(fields, "neighbor"); neighbour != "" {
		return w.into.AddLink(line, []survey.Field{
			{Name: "source", Value: valueOf(fields, "router")}, {Name: "target", Value: neighbour},
			{Name: "metric", Value: cmp.Or(valueOf(fields, "metric"), valueOf(fields, "label"))},
		})
	}
	primary := cmp.Or(valueOf(fields, "primary"), valueOf(fields, "of"))
	if primary == "" {
		return nil
	}
	var secondary []string
	for _, field := range fields {
		if field.Name == "secondary" {
			secondary = append(secondary, field.Value)
		}
	}
	return w.into.Declare(line, primary, secondary...)
}
