package air

import (
	"math"
	"unsafe"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/topologies"
)

// Size estimates one channel without building it.
type Size struct {
	// Links and Paths are directed.
	Links, Paths float64
	Bytes        float64
}

// Estimate counts the neighbours of some nodes, and scales that to the mesh.
func Estimate(s *channel.Settings, standard *phy.Standard, t *topologies.Topology) Size {
	nodes, listed := float64(len(t.Nodes)), float64(2*len(t.Links))
	size := Size{Links: listed, Paths: listed}
	if t.Explicit && s.SenseHops > 1 {
		size.Paths = min(nodes*nodes, maxCached)
	}
	if !t.Explicit {
		linked, reach := s.Range, max(s.Range, s.SenseRange, s.InterferenceRange)
		if s.Model == "physical" {
			p := newPhysics(s, standard, 0, 0)
			// Shadowing adds more neighbours than it takes, as many as this gain would.
			favour := phy.FromDecibels(-p.Shadowing * p.Shadowing * math.Ln10 / (10 * p.Exponent))
			linked, reach = p.distance(p.audible*favour), p.distance(p.weakest*favour)
		}
		links, paths := neighbours(t, linked, reach)
		size.Links, size.Paths = size.Links+links, size.Paths+paths
	}
	perLink, perPath := unsafe.Sizeof(Link{})+2*unsafe.Sizeof(&Link{}), unsafe.Sizeof(Path{})
	if s.Bursts != nil || s.Error != (topologies.Span{}) || t.Explicit {
		perLink += unsafe.Sizeof(rare{})
	}
	if s.Physical != nil && s.Physical.Fading > 0 {
		perPath *= 2
	}
	size.Bytes = float64(size.Links*float64(perLink)) + float64(size.Paths*float64(perPath))
	return size
}

// neighbours estimates how many ordered pairs start within each of two distances.
func neighbours(t *topologies.Topology, near, far float64) (within, beyond float64) {
	const samples = 128
	// An odd stride does not keep to one column of a grid whose side is even.
	stride, sampled := len(t.Nodes)/samples|1, 0.0
	for i := stride / 2; i < len(t.Nodes); i += stride {
		sampled++
		from := t.Nodes[i].Position
		for j := range t.Nodes {
			to := &t.Nodes[j].Position
			x, y, z := to.X-from.X, to.Y-from.Y, to.Z-from.Z
			if square := float64(x*x) + float64(y*y) + float64(z*z); i != j {
				within += float64(oneIf(square <= near*near))
				beyond += float64(oneIf(square <= far*far))
			}
		}
	}
	scale := float64(len(t.Nodes)) / max(sampled, 1)
	return within * scale, beyond * scale
}
