package replay

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"meshemu/results"
)

const (
	// maxCost keeps the history to about 2 MB. A change costs one, as does each node of a new path.
	maxCost = 200_000
	// marksPerNode is the most that a run keeps. Nothing is known of a node after its last.
	marksPerNode = 10_000
)

// kind is the first word of a mark's name. For mesh, member and refresh the rest is a group.
type kind string

const (
	kindMesh    kind = "mesh"
	kindMember  kind = "member"
	kindRefresh kind = "refresh"
	kindPath    kind = "path"
	kindNode    kind = "node"
)

// levels turns a mark's value into the script's number. Any other value is zero.
var levels = map[string]int64{"temporary": 1, "forwarder": 2, "yes": 1, "down": 1}

// history is how the nodes' roles changed.
type history struct {
	// Until is when the record ends.
	Until     int64       `json:"until"`
	Groups    []string    `json:"groups"`
	Timelines []*timeline `json:"timelines"`
	// Routes holds each set of paths that a flow has used. The first is empty.
	Routes [][][]int `json:"routes"`
}

type timeline struct {
	Node int  `json:"node"`
	Kind kind `json:"kind"`
	// Group is an index into Groups, or -1.
	Group int `json:"group"`
	// Changes is the time and the new value of each. The value is zero before the first.
	Changes []int64 `json:"changes"`
}

// historian builds a history from marks that come in order of time.
type historian struct {
	history
	places    map[string]int
	timelines map[[2]string]*timeline
	routes    map[string]int64
	cost      int
}

func readHistory(marks []results.Mark, places map[string]int, length time.Duration) history {
	h := historian{
		history: history{Until: length.Milliseconds(), Groups: []string{}, Timelines: []*timeline{}, Routes: [][][]int{{}}},
		places:  places, timelines: map[[2]string]*timeline{}, routes: map[string]int64{"": 0},
	}
	perNode := map[string]int{}
	byTime := func(a, b results.Mark) int { return cmp.Compare(a.At, b.At) }
	for _, mark := range slices.SortedStableFunc(slices.Values(marks), byTime) {
		if mark.At > length {
			break
		}
		h.add(mark)
		if perNode[mark.Node]++; perNode[mark.Node] >= marksPerNode || h.cost >= maxCost {
			h.Until = mark.At.Milliseconds()
			break
		}
	}
	return h.history
}

func (h *historian) add(mark results.Mark) {
	node, placed := h.places[mark.Node]
	if !placed {
		return
	}
	word, subject, _ := strings.Cut(mark.Name, " ")
	value, group := levels[mark.Value], -1
	switch kind(word) {
	case kindMesh, kindMember:
		group = h.group(subject)
	case kindRefresh:
		// Only a source has a refresh interval.
		value, group = 1, h.group(subject)
	case kindPath:
		value = h.route(mark.Value)
	case kindNode:
		h.forget(node, mark.At)
	default:
		return
	}
	key := [2]string{mark.Node, mark.Name}
	if h.timelines[key] == nil {
		h.timelines[key] = &timeline{Node: node, Kind: kind(word), Group: group, Changes: []int64{}}
		h.Timelines = append(h.Timelines, h.timelines[key])
		// Its keys take the room of several changes.
		h.cost += 5
	}
	h.change(h.timelines[key], mark.At, value)
}

func (h *historian) change(t *timeline, at time.Duration, value int64) {
	var current int64
	if n := len(t.Changes); n > 0 {
		current = t.Changes[n-1]
	}
	if value != current {
		t.Changes = append(t.Changes, at.Milliseconds(), value)
		h.cost++
	}
}

// forget ends what a node's protocol had marked, as it has no chance to when the node stops.
func (h *historian) forget(node int, at time.Duration) {
	for _, t := range h.Timelines {
		if t.Node == node && (t.Kind == kindMesh || t.Kind == kindPath) {
			h.change(t, at, 0)
		}
	}
}

func (h *historian) group(name string) int {
	if !slices.Contains(h.Groups, name) {
		h.Groups = append(h.Groups, name)
	}
	return slices.Index(h.Groups, name)
}

// route reads paths such as "s a d | s b d", and leaves out any that names an unknown node.
func (h *historian) route(text string) int64 {
	if index, known := h.routes[text]; known {
		return index
	}
	paths := [][]int{}
	for names := range strings.SplitSeq(text, " | ") {
		var path []int
		for name := range strings.SplitSeq(names, " ") {
			place, ok := h.places[name]
			if !ok {
				path = nil
				break
			}
			path = append(path, place)
		}
		if path != nil {
			paths, h.cost = append(paths, path), h.cost+len(path)
		}
	}
	h.routes[text] = int64(len(h.Routes))
	h.Routes = append(h.Routes, paths)
	return h.routes[text]
}
