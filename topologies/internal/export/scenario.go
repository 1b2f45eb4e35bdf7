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
	Z    float64  `toml:"z,omitzero"`
}

type scenarioLink struct {
	A         string   `toml:"a"`
	B         string   `toml:"b"`
	Delivery  *float64 `toml:"delivery"`
	Reverse   *float64 `toml:"reverse"`
	ByRate    string   `toml:"by_rate,omitempty"`
	Wired     bool     `toml:"wired,omitempty"`
	Delay     string   `toml:"delay,omitempty"`
	Bandwidth string   `toml:"bandwidth,omitempty"`

	SNR             *float64 `toml:"snr_db"`
	ReverseSNR      *float64 `toml:"reverse_snr_db"`
	RSSI            *float64 `toml:"rssi_dbm"`
	ReverseRSSI     *float64 `toml:"reverse_rssi_dbm"`
	PathLoss        *float64 `toml:"path_loss_db"`
	ReversePathLoss *float64 `toml:"reverse_path_loss_db"`
}

func scenarioLinkOf(a, b string, link topologies.Link) scenarioLink {
	written := scenarioLink{A: a, B: b, Delivery: &link.Delivery, Reverse: &link.Reverse, ByRate: ByRate(link.ByRate), Wired: link.Wired}
	if link.BySignal {
		if written.Delivery, written.ByRate = nil, ""; link.Reverse > 0 {
			written.Reverse = nil
		}
	}
	if link.Delay > 0 {
		written.Delay = link.Delay.String()
	}
	if link.Bandwidth > 0 {
		written.Bandwidth = link.Bandwidth.String()
	}
	switch forward, reverse := &link.Signal.Decibels, &link.ReverseSignal.Decibels; link.Signal.Kind {
	case topologies.SNR:
		written.SNR, written.ReverseSNR = forward, reverse
	case topologies.RSSI:
		written.RSSI, written.ReverseRSSI = forward, reverse
	case topologies.PathLoss:
		written.PathLoss, written.ReversePathLoss = forward, reverse
	}
	return written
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
			written.X, written.Y, written.Z = &node.Position.X, &node.Position.Y, node.Position.Z
		}
		file.Nodes = append(file.Nodes, written)
	}
	for _, link := range t.Links {
		file.Links = append(file.Links, scenarioLinkOf(t.Nodes[link.A].Name, t.Nodes[link.B].Name, link))
	}
	encoder := toml.NewEncoder(out)
	encoder.Indent = ""
	return encoder.Encode(file)
}
