package supervisor

import (
	"time"

	"meshemu/emu/internal/lateness"
	"meshemu/harness/run"
	"meshemu/protocols"
	"meshemu/results"
	"meshemu/topologies"
)

// Pulse is what the world knows of a lab. Unlike a [Snapshot] it asks no node, and so can be taken often.
type Pulse struct {
	Now    time.Duration
	Events []results.Event
	Paths  [][]protocols.NodeID
	// Failures says which real programs have failed.
	Failures []string

	// The rest is left out of a brief one.
	Series *results.Series
	Nodes  []NodePulse
	Links  [][]protocols.Link
	Faults []run.Change
	// Behind is true if the supervisor has not kept up.
	Behind bool
}

// NodePulse is one node in a Pulse.
type NodePulse struct {
	// Position is nil if the node has none.
	Position *topologies.Point
	Stopped  bool
	// Frames counts those that it has sent, and Carried those of data that reached each neighbour. Where links
	// are listed it has them all, even those that deliver nothing now.
	Frames  int64
	Carried map[protocols.NodeID]int64
}

// Pulse looks at the world.
func (l *Lab) Pulse(brief bool) (*Pulse, error) {
	p := &Pulse{Failures: l.programs.tolerated()}
	var own lateness.Meter
	err := l.between(func() error {
		world := l.pacer.world
		p.Now = l.pacer.at
		if p.Events, p.Paths = world.Events(p.Now), world.Paths(); brief {
			return nil
		}
		p.Series, p.Links, p.Faults, own = world.Series(p.Now), world.Truth().Links, l.faults(), l.pacer.meter.Copy()
		for id := range p.Links {
			p.Nodes = append(p.Nodes, l.pulseOf(protocols.NodeID(id)))
		}
		return nil
	})
	p.Behind = err == nil && !brief && !lateness.Judge(own, nil, p.Now).Faithful
	return p, err
}

func (l *Lab) pulseOf(id protocols.NodeID) NodePulse {
	medium := l.pacer.world.Medium()
	n := NodePulse{Position: l.positionOf(id), Stopped: l.mesh.peers[id].stopped, Carried: map[protocols.NodeID]int64{}}
	for radio := range protocols.Radio(l.Plan().Network.Radios) {
		n.Frames += medium.Tally(id, radio).Frames
		for _, link := range medium.LinkTallies(id, radio) {
			if link.Carried > 0 || l.Plan().Medium.Topology.Explicit {
				n.Carried[link.To] += link.Carried
			}
		}
	}
	return n
}

func (l *Lab) positionOf(id protocols.NodeID) *topologies.Point {
	if position, placed := l.pacer.world.Medium().Position(id); placed {
		return &position
	}
	return nil
}
