package supervisor

import (
	"cmp"
	"slices"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/lateness"
	"meshemu/harness/run"
	"meshemu/protocols"
	"meshemu/results"
	"meshemu/topologies"
)

// Snapshot is a lab at one time.
type Snapshot struct {
	Now    time.Duration
	Timing results.Timing
	Nodes  []NodeState
	Links  *protocols.Graph
	// Faults holds the cuts and degradations in force, oldest first.
	Faults []run.Change
	// Failures says which real programs have failed.
	Failures []string
}

// NodeState is one node in a Snapshot.
type NodeState struct {
	Stopped bool
	// Position is nil if the node has none.
	Position *topologies.Point
	// Answered is false if the node's process did not describe itself in time.
	Answered bool
	Tables   []protocols.Table
}

// Snapshot asks the world and every node how they are.
func (l *Lab) Snapshot() (*Snapshot, error) {
	l.asking.Lock()
	defer l.asking.Unlock()
	for len(l.described) > 0 {
		<-l.described
	}
	s := &Snapshot{Nodes: make([]NodeState, len(l.Hosts())), Failures: l.programs.tolerated()}
	var own lateness.Meter
	err := l.between(func() error {
		s.Now, s.Links, s.Faults = l.pacer.at, l.pacer.world.Truth(), l.faults()
		own = l.pacer.meter.Copy()
		own.Lost = l.mesh.air.Lost()
		for id := range s.Nodes {
			s.Nodes[id].Stopped, s.Nodes[id].Position = l.mesh.peers[id].stopped, l.positionOf(protocols.NodeID(id))
			l.mesh.to(protocols.NodeID(id)).Queue(control.Message{Kind: control.Describe})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	meters, err := s.collect(l.described)
	s.Timing = lateness.Judge(own, meters, s.Now)
	return s, err
}

// collect fills in what the nodes say of themselves, and returns their meters.
func (s *Snapshot) collect(described <-chan description) (meters []lateness.Meter, err error) {
	const silence = 3 * time.Second
	for len(meters) < len(s.Nodes) {
		select {
		case <-time.After(silence):
			return meters, nil
		case d := <-described:
			said, err := control.Unpack[control.Description](d.message)
			if err != nil {
				return nil, err
			}
			if state := &s.Nodes[d.from]; !state.Answered {
				state.Answered, state.Tables, meters = true, said.Tables, append(meters, said.Timing)
			}
		}
	}
	return meters, nil
}

func (l *Lab) faults() []run.Change {
	for _, change := range l.Plan().Changes {
		if change.At <= l.pacer.at {
			noteLink(l.applied, change)
		}
	}
	var faults []run.Change
	for _, change := range l.applied {
		if change.Action != run.Restore {
			faults = append(faults, change)
		}
	}
	slices.SortFunc(faults, func(a, b run.Change) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B))
	})
	return faults
}

// noteLink keeps the latest change to each link.
func noteLink(latest map[[2]protocols.NodeID]run.Change, change run.Change) {
	link := [2]protocols.NodeID{min(change.A, change.B), max(change.A, change.B)}
	if slices.Contains([]run.Action{run.Cut, run.Degrade, run.Restore}, change.Action) && change.At >= latest[link].At {
		latest[link] = change
	}
}

type description struct {
	from    protocols.NodeID
	message control.Message
}

func (l *Lab) hear(from protocols.NodeID, message control.Message) {
	message.Body = slices.Clone(message.Body)
	select {
	case l.described <- description{from, message}:
	default: // Whoever asked has given up.
	}
}
