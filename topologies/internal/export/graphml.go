package export

import (
	"bytes"
	"encoding/xml"

	"meshemu/topologies"
)

type graphMLDocument struct {
	XMLName xml.Name     `xml:"http://graphml.graphdrawing.org/xmlns graphml"`
	Keys    []graphMLKey `xml:"key"`
	Graph   struct {
		EdgeDefault string           `xml:"edgedefault,attr"`
		Nodes       []graphMLElement `xml:"node"`
		Edges       []graphMLElement `xml:"edge"`
	} `xml:"graph"`
}

type graphMLKey struct {
	ID   string `xml:"id,attr"`
	For  string `xml:"for,attr"`
	Name string `xml:"attr.name,attr"`
	Type string `xml:"attr.type,attr"`
}

type graphMLElement struct {
	ID     string        `xml:"id,attr,omitempty"`
	Source string        `xml:"source,attr,omitempty"`
	Target string        `xml:"target,attr,omitempty"`
	Data   []graphMLData `xml:"data"`
}

type graphMLData struct {
	Key   string `xml:"key,attr"`
	Value string `xml:",chardata"`
}

func writeGraphML(out *bytes.Buffer, t *topologies.Topology) error {
	outsideXML := func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF }
	if err := checkNames(t, "GraphML", outsideXML); err != nil {
		return err
	}
	var document graphMLDocument
	declare := func(domain, kind string, names ...string) {
		for _, name := range names {
			document.Keys = append(document.Keys, graphMLKey{name, domain, name, kind})
		}
	}
	declare("node", "double", "x", "y")
	declare("edge", "double", "delivery", "reverse", "etx")
	declare("edge", "string", "type", "by_rate")
	extras, heights := extrasOf(t), hasHeights(t)
	if heights {
		declare("node", "double", "z")
	}
	for _, e := range extras {
		declare("edge", "double", e.name)
	}
	graph := &document.Graph
	graph.EdgeDefault = "undirected"
	for _, node := range t.Nodes {
		element := graphMLElement{ID: node.Name}
		if node.Placed {
			element.Data = []graphMLData{{"x", number(node.Position.X)}, {"y", number(node.Position.Y)}}
			if heights {
				element.Data = append(element.Data, graphMLData{"z", number(node.Position.Z)})
			}
		}
		graph.Nodes = append(graph.Nodes, element)
	}
	for _, link := range t.Links {
		data := []graphMLData{{"delivery", number(link.Delivery)}, {"reverse", number(link.Reverse)}, {"etx", number(etx(link))}, {"type", medium(link)}}
		if len(link.ByRate) > 0 {
			data = append(data, graphMLData{"by_rate", ByRate(link.ByRate)})
		}
		for _, e := range extras {
			if value := e.value(link); value != "" {
				data = append(data, graphMLData{e.name, value})
			}
		}
		graph.Edges = append(graph.Edges, graphMLElement{Source: t.Nodes[link.A].Name, Target: t.Nodes[link.B].Name, Data: data})
	}
	out.WriteString(xml.Header)
	encoder := xml.NewEncoder(out)
	encoder.Indent("", " ")
	err := encoder.Encode(document)
	out.WriteByte('\n')
	return err
}
