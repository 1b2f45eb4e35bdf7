package topologies_test

import (
	"encoding/csv"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"meshemu/internal/units"
	"meshemu/topologies"
	"meshemu/topologies/internal/export"
)

func encode(mesh *topologies.Topology, name string) (string, error) {
	format, _ := export.Find(name, "")
	content, err := format.Encode(mesh)
	return string(content), err
}

func readBack(format, content string) (*topologies.Topology, error) {
	if format != "scenario" {
		document, err := parse(content, nil)
		if err != nil {
			return nil, err
		}
		return &document.Topology, nil
	}
	file := struct {
		Topology topologies.Spec
		Node     []topologies.NodeSpec
		Link     []struct {
			topologies.LinkSpec
			Bandwidth string `toml:"bandwidth"`
		}
	}{Topology: topologies.DefaultSpec()}
	if _, err := toml.Decode(content, &file); err != nil {
		return nil, err
	}
	var links []topologies.LinkSpec
	for _, link := range file.Link {
		if rate, err := units.ParseRate(link.Bandwidth); err == nil {
			link.LinkSpec.Bandwidth = &rate
		}
		links = append(links, link.LinkSpec)
	}
	return topologies.Build(topologies.Description{Topology: file.Topology, Nodes: file.Node, Links: links, Mobility: topologies.DefaultMobility()}, topologies.Setting{})
}

func wantRoundTrip(t *testing.T, mesh *topologies.Topology) {
	t.Helper()
	for _, format := range export.Names() {
		content, err := encode(mesh, format)
		if err != nil {
			wantRefusal(t, err, "control character")
			continue
		}
		again, err := readBack(format, content)
		if err != nil {
			t.Fatalf("%s: %v", format, err)
		}
		if diff := cmp.Diff(mesh, again, cmpopts.IgnoreFields(topologies.Topology{}, "Notes"), cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("%s reads back changed:\n%.2000s", format, diff)
		}
	}
}

// wantStartSurvives leaves out what no conversion holds. Only a scenario holds links beside those that positions make.
func wantStartSurvives(t *testing.T, mesh *topologies.Topology) {
	t.Helper()
	start := topologies.Topology{Nodes: mesh.Nodes, Explicit: mesh.Explicit || len(mesh.Links) > 0, Links: mesh.Links}
	if len(mesh.Changes) == 0 && start.Explicit == (len(start.Links) > 0) {
		wantRoundTrip(t, &start)
	}
}

var awkwardNames = []string{
	"=1+1", "+x", "-rf", "@SUM(A1)", "'=quoted", "'plain", `<script>alert("x")</script>`, "a,b;c\td|e", "#hash", "% cent", "// slash",
	"../../etc/passwd", "$(reboot)", "two\nlines", "Zürich", "節点", "שלום", "🛰", "007", "8.0", "NA", "null", "node", "source",
	`="x"`, "[topology]", "$node_(0) set X_ 1", "x\n[topology]\ny", "x\n$god_", strings.Repeat("long", 5000),
}

func TestAnyNameSurvivesEveryFormat(t *testing.T) {
	mesh := &topologies.Topology{Explicit: true}
	for i, name := range awkwardNames {
		mesh.Nodes = append(mesh.Nodes, topologies.Node{Name: name})
		if i > 0 {
			mesh.Links = append(mesh.Links, topologies.Link{A: mesh.IDs()[awkwardNames[i-1]], B: mesh.IDs()[name], Delivery: 0.5, Wired: i%3 == 0})
		}
	}
	wantRoundTrip(t, mesh)
	mesh.Nodes[0].Position, mesh.Nodes[0].Placed = topologies.Point{X: -12.5, Y: 51.25}, true
	wantRoundTrip(t, mesh)

	content, _ := encode(mesh, "csv")
	rows, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows {
		if strings.IndexAny(row[0], "=+-@") == 0 || strings.IndexAny(row[1], "=+-@") == 0 {
			t.Errorf("a spreadsheet would evaluate %q", row[:2])
		}
	}
}

func TestPositionsAloneSurviveEveryFormat(t *testing.T) {
	wantRoundTrip(t, &mustParse(t, "name,x,y\na,0,0\nb,100.5,-3\n", nil).Topology)
}

func TestFormatsRefuseNamesThatTheyWouldChange(t *testing.T) {
	mesh := &mustParse(t, `{"links": [{"source": "a\u0000", "target": "b"}]}`, nil).Topology
	for _, format := range []string{"graphml", "csv"} {
		_, err := encode(mesh, format)
		wantRefusal(t, err, `"a\x00"`)
	}
}
