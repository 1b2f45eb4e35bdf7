package export

import (
	"bytes"
	"strings"

	"meshemu/topologies"
	"meshemu/topologies/internal/survey"
)

// writeCSV writes a row for each link. Rows for the nodes come first, unless the links alone would
// give the same nodes in the same order.
func writeCSV(out *bytes.Buffer, t *topologies.Topology) error {
	if err := checkNames(t, "CSV", func(r rune) bool { return r == 0 || r == '\r' }); err != nil {
		return err
	}
	extras, heights := extrasOf(t), hasHeights(t)
	header := strings.Split("source,target,delivery,reverse,type,by_rate,x,y", ",")
	if heights {
		header = append(header, "z")
	}
	plain := len(header)
	for _, e := range extras {
		header = append(header, e.name)
	}
	row := func(cells ...string) {
		out.WriteString(strings.Join(cells, ",") + strings.Repeat(",", len(header)-len(cells)) + "\n")
	}
	row(header...)
	if !linksImplyNodes(t) {
		for _, node := range t.Nodes {
			p := node.Position
			row([]string{cell(node.Name), "", "", "", "node", "", numberIf(node.Placed, p.X), numberIf(node.Placed, p.Y), numberIf(node.Placed, p.Z)}[:plain]...)
		}
	}
	for _, link := range t.Links {
		cells := []string{cell(t.Nodes[link.A].Name), cell(t.Nodes[link.B].Name), number(link.Delivery), number(link.Reverse), medium(link), cell(ByRate(link.ByRate)), "", "", ""}[:plain]
		for _, e := range extras {
			cells = append(cells, e.value(link))
		}
		row(cells...)
	}
	return nil
}

// cell also quotes what encoding/csv would leave bare: other locales' separators, and comment signs.
func cell(text string) string {
	if text = survey.Guard(text); strings.ContainsAny(text, ",;|\t\n\"#%/") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func linksImplyNodes(t *topologies.Topology) bool {
	named := 0
	for _, link := range t.Links {
		for _, end := range [...]int{int(link.A), int(link.B)} {
			if end > named || t.Nodes[end].Placed {
				return false
			}
			named = max(named, end+1)
		}
	}
	return named == len(t.Nodes)
}
