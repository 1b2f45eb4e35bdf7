package topologies

import (
	"fmt"
	"slices"
	"time"

	"meshemu/internal/input"
)

// Setting is what a topology takes from the rest of its run.
type Setting struct {
	Seed uint64
	// Range is the radios' range in metres.
	Range float64
	// Length is the whole run, from the warm-up to the drain.
	Length time.Duration
	// Files may be nil if the description names no file.
	Files *Files
}

// Build makes the topology of one run. Each single value must already be within the bounds of its
// tags. The result may share memory with other runs', and must not be changed.
func Build(d Description, s Setting) (*Topology, error) {
	b := &builder{Description: d, Setting: s}
	for _, step := range []func() error{b.makeNodes, b.addLinks, b.move} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	b.noteUnusedKeys()
	return &b.mesh, nil
}

type builder struct {
	Description
	Setting
	mesh Topology
}

func (b *builder) makeNodes() error {
	if err := b.checkTables(); err != nil {
		return err
	}
	switch b.Kind() {
	case KindLine:
		return b.line()
	case KindGrid:
		return b.grid()
	case KindRandom:
		return b.random()
	case KindFile:
		return b.fromFile()
	case KindLinks:
		return b.fromLinks()
	case KindNodes:
		return b.fromNodes()
	}
	if b.Mobility.Model == ModelTrace {
		return b.fromTrace()
	}
	return input.AtKey("topology", "the scenario has no topology; give [topology] a kind: line, grid, random, file, links or nodes")
}

func (b *builder) missing(key string) error {
	return input.AtKey("topology."+key, "a topology of kind %q needs this key", b.Kind())
}

func (b *builder) notef(format string, args ...any) {
	b.mesh.Notes = append(b.mesh.Notes, fmt.Sprintf(format, args...))
}

// noteUnusedKeys warns of keys that belong to another kind. They are no error, since a sweep may
// change the kind.
func (b *builder) noteUnusedKeys() {
	spec, kind := b.Topology, b.Kind()
	drawsDelivery := len(b.Links) > 0 || kind == KindRandom && spec.MaxLinks > 0
	for _, key := range []struct {
		name  string
		given bool
		kinds []string
	}{
		{"nodes", spec.Nodes != nil, []string{KindLine, KindRandom}},
		{"spacing", spec.Spacing != nil, []string{KindLine, KindGrid}},
		{"rows", spec.Rows != nil, []string{KindGrid}},
		{"cols", spec.Cols != nil, []string{KindGrid}},
		{"width", spec.Width != nil, []string{KindRandom}},
		{"height", spec.Height != nil, []string{KindRandom}},
		{"connected", spec.Connected, []string{KindRandom}},
		{"sorted", spec.Sorted, []string{KindRandom}},
		{"min_spacing", spec.MinSpacing > 0, []string{KindRandom}},
		{"max_links", spec.MaxLinks > 0, []string{KindRandom}},
		{"link_range", spec.LinkRange != nil, []string{KindRandom}},
		{"delivery", spec.Delivery != nil && !drawsDelivery, nil},
		{"path, and how to read it,", spec.FileSpec != DefaultSpec().FileSpec, []string{KindFile}},
	} {
		if key.given && !slices.Contains(key.kinds, kind) {
			b.notef("topology.%s has no effect on this topology of kind %q", key.name, kind)
		}
	}
}
