// Package watch serves the live page of a lab, on loopback and behind a token.
package watch

import (
	"meshemu/internal/display"
	"meshemu/protocols"
)

// Lab is what the page shows and changes. Its methods are called one at a time.
type Lab interface {
	// View returns the lab as it is now.
	View() (*View, error)
	// Detail describes the node of that index.
	Detail(node int) (*Detail, error)
	// Change makes a change, or says why not.
	Change(Change) error
}

// View is a lab at one time. Nodes are referred to by their index.
type View struct {
	Lab      string  `json:"lab"`
	Protocol string  `json:"protocol"`
	Time     float64 `json:"time_s"`
	// Behind is true if the host has not kept up with the mesh.
	Behind bool `json:"behind"`
	// Range is how far a frame can be decoded, in metres. It is 0 where a list of links decides, and
	// the nodes' places are then only those of a drawing.
	Range    float64              `json:"range_m"`
	Nodes    []Node               `json:"nodes"`
	Links    []Link               `json:"links"`
	Paths    [][]protocols.NodeID `json:"paths"`
	Series   []Sample             `json:"series"`
	Events   []Event              `json:"events"`
	Warnings []string             `json:"warnings"`
}

// Node is one node of a View.
type Node struct {
	Name    string  `json:"name"`
	Address string  `json:"address"`
	X       float64 `json:"x"`
	Y       float64 `json:"y"`
	Stopped bool    `json:"stopped"`
	// Frames counts those that it has sent since the lab began.
	Frames int64 `json:"frames"`
}

// Link is both directions of a link, on all channels. Each pair is from A to B, and back.
type Link struct {
	A        protocols.NodeID `json:"a"`
	B        protocols.NodeID `json:"b"`
	Delivery [2]float64       `json:"delivery"`
	// Carried counts data frames since the lab began.
	Carried [2]int64 `json:"carried"`
	// Fault is "cut", "degrade" or empty.
	Fault string `json:"fault"`
}

// Sample is one interval of the series.
type Sample struct {
	Start   float64        `json:"start_s"`
	End     float64        `json:"end_s"`
	Goodput display.Number `json:"goodput_mbps"`
	Delay   display.Number `json:"delay_ms"`
	Control display.Number `json:"control_kbps"`
}

// Event is a change that has happened. Recovery is undefined while a flow still suffers from it.
type Event struct {
	Time     float64        `json:"time_s"`
	Action   string         `json:"action"`
	Target   string         `json:"target"`
	Recovery display.Number `json:"recovery_s"`
}

// Detail is what the nodes say of one of them.
type Detail struct {
	Node   int               `json:"node"`
	Tables []protocols.Table `json:"tables"`
	// Routes holds each node that has a route to it, with its next hop.
	Routes [][2]int `json:"routes"`
}

// Change is what the page asks for.
type Change struct {
	Action string `json:"action"`
	// Nodes names a node, or the two ends of a link.
	Nodes    []string `json:"nodes"`
	Delivery float64  `json:"delivery"`
	Reverse  float64  `json:"reverse"`
	X        float64  `json:"x"`
	Y        float64  `json:"y"`
}
