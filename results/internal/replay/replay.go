// Package replay plays a run's movement in a page, with its links and its forwarding mesh.
//
// The page holds waypoints and changes of state, not pictures. Its script works out the positions and
// the links for each instant, so its size hardly depends on the run's length.
package replay

import (
	"embed"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"

	"meshemu/results"
)

//go:embed replay.html replay.css replay.js
var files embed.FS

var page = sync.OnceValue(func() *template.Template { return template.Must(template.ParseFS(files, "*")) })

// Moves reports whether the run has movement to replay.
func Moves(run *results.Run) bool {
	return slices.ContainsFunc(run.Nodes, func(node results.Node) bool { return len(node.Track) > 1 })
}

// film is what the script plays. Times are in milliseconds, and nodes are indices into Nodes.
type film struct {
	Length int64   `json:"length"`
	Range  float64 `json:"range"`
	Nodes  []actor `json:"nodes"`
	history
}

type actor struct {
	Name string `json:"name"`
	// Track is the time, x and y of each waypoint.
	Track    []float64 `json:"track"`
	Source   bool      `json:"source,omitempty"`
	Receiver bool      `json:"receiver,omitempty"`
}

// Fragment returns the player as an element with that id. It carries its own style and script, and
// needs no network.
func Fragment(run *results.Run, id string) (template.HTML, error) {
	length := run.Warmup + run.Duration
	tracks, tolerance := thinTracks(run.Nodes, length)
	f := film{Length: length.Milliseconds(), Range: run.Range}
	places := map[string]int{}
	for i, node := range run.Nodes {
		if len(tracks[i]) > 0 {
			places[node.Name] = len(f.Nodes)
			f.Nodes = append(f.Nodes, actor{Name: node.Name, Track: flatten(tracks[i])})
		}
	}
	if len(f.Nodes) == 0 {
		return "", fmt.Errorf("run %d has no positions to replay", run.Number)
	}
	for _, flow := range run.Flows {
		if place, ok := places[flow.From]; ok {
			f.Nodes[place].Source = true
		}
		if place, ok := places[flow.To]; ok {
			f.Nodes[place].Receiver = true
		}
	}
	f.history = readHistory(run.Marks, places, length)

	var notes []string
	if run.Range > 0 {
		notes = append(notes, fmt.Sprintf("A line joins nodes within %g m of each other.", run.Range))
	}
	if run.Range > 0 && len(f.Groups) > 0 {
		notes = append(notes, "It is coloured where a source or forwarder reaches another node of the mesh.")
	}
	if tolerance > finest {
		notes = append(notes, fmt.Sprintf("To keep the page small, positions are within %.3g m.", tolerance))
	}
	if f.Until < f.Length {
		notes = append(notes, fmt.Sprintf("The nodes' roles changed too often to keep, and are shown for the first %d s only.", f.Until/1000))
	}

	var out strings.Builder
	err := page().ExecuteTemplate(&out, "replay.html", struct {
		ID    string
		Film  film
		Notes []string
	}{id, f, notes})
	return template.HTML(out.String()), err
}
