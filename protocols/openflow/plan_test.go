package openflow

import (
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/routing"
)

// triangle joins node 0 to node 2 directly, and through node 1 by two perfect links.
func triangle(direct float64) *protocols.Graph {
	link := func(to protocols.NodeID, delivery float64) protocols.Link {
		return protocols.Link{To: to, Delivery: delivery, Reverse: 1}
	}
	return &protocols.Graph{Links: [][]protocols.Link{{link(1, 1), link(2, direct)}, {link(2, 1)}, nil}}
}

func TestPathChangesOnlyForARealSaving(t *testing.T) {
	s := &settings{Settings: sdn.DefaultSettings()}
	direct, relayed := sdn.Plan{{Node: 0}, {Node: 2}}, sdn.Plan{{Node: 0}, {Node: 1}, {Node: 2}}
	for name, c := range map[string]struct {
		delivery      float64
		via           *protocols.Restriction
		current, want sdn.Plan
	}{
		"a new flow takes the least ETX": {delivery: 0.48, want: relayed},
		"4% is not worth a change":       {delivery: 0.48, current: direct, want: direct},
		"20% is":                         {delivery: 0.4, current: direct, want: relayed},
		"via forbids the relay":          {delivery: 0.1, via: &protocols.Restriction{To: protocols.NodeID(2).Address()}, want: direct},
	} {
		if got := s.plan(triangle(c.delivery), routing.Flow{From: 0, To: 2}, c.via, c.current); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if got := s.plan(triangle(1), routing.Flow{From: 2, To: 0}, nil, nil); got != nil {
		t.Errorf("planned %v where there is no path", got)
	}
}
