package export

import (
	"bytes"

	"github.com/BurntSushi/toml"

	"meshemu/topologies"
)

type scenarioFile struct {
	Topology struct {
		Kind string `toml:"kind"`
	} `toml:"topology"`
	Traffic struct {
		Total string `toml:"total"`
	} `toml:"traffic"`
	Flows []scenarioFlow `toml:"flow"`
	Nodes []scenarioNode `toml:"node"`
	Links []scenarioLink `toml:"link,omitempty"`
}

type scenarioFlow struct {
	From  string `toml:"from"`
	To    string `toml:"to"`
	Count int    `toml:"count"`
}

type scenarioNode struct {
	Name string   `toml:"name"`
	X    *float64 `toml:"x"`
	Y    *float64 `toml:"y"`
}

type scenarioLink struct {
	A        string  `toml:"a"`
	B        string  `toml:"b"`
	Delivery float64 `toml:"delivery"`
	Reverse  float64 `toml:"reverse"`
	ByRate   string  `toml:"by_rate,omitempty"`
	Wired    bool    `toml:"wired,omitempty"`
}

// writeScenario adds the traffic that a bare topology file is run with.
func writeScenario(out *bytes.Buffer, t *topologies.Topology) error {
	var file scenarioFile
	file.Traffic.Total, file.Flows = "600kbps", []scenarioFlow{{"random", "random", 3}}
	if file.Topology.Kind = topologies.KindNodes; t.Explicit {
		file.Topology.Kind = topologies.KindLinks
	}
	for _, node := range t.Nodes {
		written := scenarioNode{Name: node.Name}
		if node.Placed {
			written.X, written.Y = &node.Position.X, &node.Position.Y
		}
		file.Nodes = append(file.Nodes, written)
	}
	for _, link := range t.Links {
		file.Links = append(file.Links, scenarioLink{
			t.Nodes[link.A].Name, t.Nodes[link.B].Name, link.Delivery, link.Reverse, ByRate(link.ByRate), link.Wired,
		})
	}
	encoder := toml.NewEncoder(out)
	encoder.Indent = ""
	return encoder.Encode(file)
}
