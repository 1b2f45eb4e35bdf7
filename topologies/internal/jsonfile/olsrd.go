package jsonfile

import (
	"slices"

	"meshemu/topologies/internal/survey"
)

type olsrdReader struct {
	*walker
	// own holds the links of the node that was asked, which the topology has too.
	own []ownLink
}

type ownLink struct {
	line   int
	fields []survey.Field
}

// readOLSRd reads the answer of olsrd's jsoninfo plugin.
func readOLSRd(w *walker) error {
	into := w.into
	into.Format, into.OLSR, into.Metric, into.Direction, into.MainAddress = "olsrd jsoninfo", true, "ETX", survey.Undirected, map[string]string{}
	r := &olsrdReader{walker: w}
	if err := w.whole(false, r.tables); err != nil || len(into.Links) > 0 {
		return err
	}
	into.Notes.Addf("the file has no topology, so these are only the links of the node that was asked")
	for _, link := range r.own {
		if err := into.AddLink(link.line, link.fields); err != nil {
			return err
		}
	}
	return nil
}

func (r *olsrdReader) tables() error {
	return r.members(func(name string) error {
		switch name {
		case "topology":
			return r.records(r.into.AddLink)
		case "links":
			return r.records(func(line int, fields []survey.Field) error {
				if len(r.own) == survey.MaxNodes {
					return r.text.Errorf(line, "%s", survey.Past("nodes", survey.MaxNodes))
				}
				r.own = append(r.own, ownLink{line, slices.Clone(fields)})
				return nil
			})
		case "mid":
			return r.records(r.addresses)
		case "data": // older versions wrap each table in an object of its own
			return r.members(func(string) error { return r.tables() })
		}
		return r.skip()
	})
}

// addresses takes a node's main address, which lies less deep in the record than its others.
func (r *olsrdReader) addresses(_ int, fields []survey.Field) error {
	fields = slices.DeleteFunc(fields, func(f survey.Field) bool { return f.Name != "ipAddress" })
	slices.SortStableFunc(fields, func(a, b survey.Field) int { return a.Depth - b.Depth })
	for _, field := range fields {
		r.into.MainAddress[field.Value] = fields[0].Value
	}
	return nil
}
