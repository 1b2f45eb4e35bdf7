package export

import (
	"bytes"
	"encoding/json"

	"meshemu/topologies"
)

type netJSONGraph struct {
	Type     string        `json:"type"`
	Protocol string        `json:"protocol"`
	Version  *string       `json:"version"`
	Metric   string        `json:"metric"`
	Nodes    []netJSONNode `json:"nodes"`
	Links    []netJSONLink `json:"links"`
}

type netJSONNode struct {
	ID       string            `json:"id"`
	Position *topologies.Point `json:"properties,omitempty"`
}

type netJSONLink struct {
	Source     string            `json:"source"`
	Target     string            `json:"target"`
	Cost       float64           `json:"cost"`
	Properties netJSONProperties `json:"properties"`
}

type netJSONProperties struct {
	Type     string  `json:"type"`
	Delivery float64 `json:"delivery"`
	Reverse  float64 `json:"reverse"`
	ByRate   string  `json:"by_rate,omitempty"`
}

func writeNetJSON(out *bytes.Buffer, t *topologies.Topology) error {
	graph := netJSONGraph{Type: "NetworkGraph", Protocol: "static", Metric: "ETX", Links: []netJSONLink{}}
	for _, node := range t.Nodes {
		written := netJSONNode{ID: node.Name}
		if node.Placed {
			written.Position = &node.Position
		}
		graph.Nodes = append(graph.Nodes, written)
	}
	for _, link := range t.Links {
		graph.Links = append(graph.Links, netJSONLink{
			t.Nodes[link.A].Name, t.Nodes[link.B].Name, etx(link),
			netJSONProperties{medium(link), link.Delivery, link.Reverse, ByRate(link.ByRate)},
		})
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", " ")
	return encoder.Encode(graph)
}
