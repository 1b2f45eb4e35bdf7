package topologies

import (
	"slices"
	"strings"
	"sync"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/internal/topologies/survey"
)

// Opener returns the stored bytes of a file as a scenario names it, and what messages should call it.
type Opener func(path string) (name string, raw []byte, err error)

// Files opens the files that a scenario names, and parses each once. It is safe for concurrent use.
type Files struct {
	open      Opener
	mutex     sync.Mutex
	texts     memo[string, textfile.Text]
	documents memo[FileSpec, *Document]
	traces    memo[string, *Document]
}

// NewFiles returns an empty cache over open.
func NewFiles(open Opener) *Files {
	return &Files{open: open, texts: memo[string, textfile.Text]{}, documents: memo[FileSpec, *Document]{}, traces: memo[string, *Document]{}}
}

type memo[K comparable, V any] map[K]func() (V, error)

func (m memo[K, V]) get(key K, compute func() (V, error)) (V, error) {
	if m[key] == nil {
		m[key] = sync.OnceValues(compute)
	}
	return m[key]()
}

func (f *Files) text(path string) (textfile.Text, error) {
	return f.texts.get(path, func() (textfile.Text, error) {
		name, raw, err := f.open(path)
		if err != nil {
			return textfile.Text{}, err
		}
		text, err := textfile.Decode(name, raw)
		if err == nil && strings.TrimSpace(text.Body) == "" {
			err = text.Errorf(1, "the file is empty")
		}
		return text, err
	})
}

// Read returns a topology file or a movement trace as the spec reads it. The result must not be changed.
func (f *Files) Read(spec FileSpec) (*Document, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.documents.get(spec, func() (*Document, error) { return f.parse(spec) })
}

func (f *Files) readTrace(path string) (*Document, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.traces.get(path, func() (*Document, error) {
		text, err := f.text(path)
		if err != nil {
			return nil, err
		}
		if first := firstByte(text); first == '{' || first == '<' || !IsTopology(text) {
			return nil, text.Errorf(1, "this is not a movement trace in the format of ns-2 or BonnMotion")
		}
		return parseTrace(text)
	})
}

func (b *builder) fromFile() error {
	if b.Topology.Path == "" {
		return b.missing("path")
	}
	document, err := b.Files.Read(b.Topology.FileSpec)
	if err != nil {
		return err
	}
	if len(document.Doubts) > 0 {
		return input.AtLine(document.File, 0, "%s", document.Doubts[0].Advise(func(o survey.Option) string {
			return "--set topology." + o.Key + "=" + o.Value
		}))
	}
	b.mesh = document.Topology
	b.mesh.Notes = nil
	b.noteDocument(document)
	return b.placeNamed()
}

func (b *builder) noteDocument(document *Document) {
	for _, note := range slices.Concat(document.Rules, document.Notes) {
		b.notef("%s: %s", document.File, note)
	}
}

func (b *builder) movementTrace() (*Document, error) {
	if b.Mobility.Path == "" {
		return nil, input.AtKey("mobility.path", "the model %q needs the path of an ns-2 or BonnMotion file", ModelTrace)
	}
	return b.Files.readTrace(b.Mobility.Path)
}

// fromTrace takes the nodes from the movement trace, for a scenario that names no others.
func (b *builder) fromTrace() error {
	document, err := b.movementTrace()
	if err != nil {
		return err
	}
	b.mesh.Nodes = document.Nodes
	return b.placeNamed()
}

// follow gives the trace's tracks to the nodes of the same names, or failing that to the first nodes.
func (b *builder) follow() ([]Track, error) {
	document, err := b.movementTrace()
	if err != nil {
		return nil, err
	}
	nodes, moving := b.mesh.Nodes, document.Nodes
	if len(moving) > len(nodes) {
		return nil, input.AtKey("mobility.path", "the trace moves %d nodes, but the topology has %d; leave [topology] out to take the trace's", len(moving), len(nodes))
	}
	b.noteDocument(document)
	ids := b.mesh.IDs()
	byName := !slices.ContainsFunc(moving, func(n Node) bool { _, known := ids[n.Name]; return !known })
	if !byName {
		b.notef("%s: its nodes were matched in order, so its node %q moves %q", document.File, moving[0].Name, nodes[0].Name)
	}
	if still := len(nodes) - len(moving); still > 0 {
		b.notef("%s: nodes that it does not move: %d", document.File, still)
	}
	tracks := make([]Track, len(nodes))
	for i, node := range nodes {
		tracks[i] = Track{{Point: node.Position}}
	}
	for i, track := range document.Tracks {
		if byName {
			i = int(ids[moving[i].Name])
		}
		tracks[i] = track
	}
	return tracks, nil
}
