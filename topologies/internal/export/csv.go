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
	out.WriteString("source,target,delivery,reverse,type,by_rate,x,y\n")
	row := func(cells ...string) { out.WriteString(strings.Join(cells, ",") + "\n") }
	if !linksImplyNodes(t) {
		for _, node := range t.Nodes {
			x, y := "", ""
			if node.Placed {
				x, y = number(node.Position.X), number(node.Position.Y)
			}
			row(cell(node.Name), "", "", "", "node", "", x, y)
		}
	}
	for _, link := range t.Links {
		row(cell(t.Nodes[link.A].Name), cell(t.Nodes[link.B].Name), number(link.Delivery), number(link.Reverse),
			medium(link), cell(ByRate(link.ByRate)), "", "")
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
