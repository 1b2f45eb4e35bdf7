package export

import (
	"bytes"
	"encoding/json"
	"fmt"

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
	Source     string          `json:"source"`
	Target     string          `json:"target"`
	Cost       float64         `json:"cost"`
	Properties json.RawMessage `json:"properties"`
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
	extras := extrasOf(t)
	for _, link := range t.Links {
		properties, err := json.Marshal(netJSONProperties{medium(link), link.Delivery, link.Reverse, ByRate(link.ByRate)})
		if err != nil {
			return err
		}
		for _, e := range extras {
			if value := e.value(link); value != "" {
				properties = fmt.Appendf(properties[:len(properties)-1], ",%q:%s}", e.name, value)
			}
		}
		graph.Links = append(graph.Links, netJSONLink{t.Nodes[link.A].Name, t.Nodes[link.B].Name, etx(link), properties})
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", " ")
	return encoder.Encode(graph)
}
