package medium

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/lateness"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness/run"
	"meshemu/linkem"
	"meshemu/protocols"
	"meshemu/results"
)

// labState is what the pacer keeps for a lab's users.
type labState struct {
	stopped []bool
	// applied holds the latest change that users made to each link.
	applied map[[2]protocols.NodeID]run.Change
	// unrouted holds the nodes that the lab waits for. It is nil once the lab is ready.
	unrouted map[protocols.NodeID]bool
	// described takes the nodes' answers to Describe.
	described chan description
}

type description struct {
	from    protocols.NodeID
	message control.Message
}

func (p *pacer) prepareLab(setups []control.Setup) {
	p.stopped = make([]bool, len(setups))
	if !p.Lab {
		return
	}
	p.applied, p.unrouted = map[[2]protocols.NodeID]run.Change{}, map[protocols.NodeID]bool{}
	p.described = make(chan description, len(setups))
	if !p.External() {
		p.world.Observe(p.echo)
	}
	if p.Unicast {
		for id, others := range reachable(p.world.Truth()) {
			if setups[id].Reachable = others; len(others) > 0 {
				p.unrouted[protocols.NodeID(id)] = true
			}
		}
	}
}

// echo shows tcpdump what a radio has really sent, once, as a real card does.
func (p *pacer) echo(signal *linkem.Signal, _ []linkem.Reception) {
	if signal.Kind == linkem.Data && signal.Attempt == 1 {
		p.mesh.transmit(signal.Frame.From, signal.Radio, signal.Frame)
	}
}

func (p *pacer) beginLab() {
	if !p.Lab {
		return
	}
	wait := p.Plan.Lab.ReadyWithin
	if len(p.unrouted) == 0 {
		wait = 0
	}
	time.AfterFunc(wait-p.now(), func() { p.mesh.inbox.Post(p.announce) })
	go func() {
		<-p.ending
		p.mesh.inbox.Post(func() { p.end = max(p.now(), time.Millisecond) })
	}()
}

func (p *pacer) announce() {
	if p.unrouted == nil {
		return
	}
	update := Update{Ready: true}
	for id, name := range p.Plan.Network.Names {
		if p.unrouted[protocols.NodeID(id)] {
			update.Unrouted = append(update.Unrouted, name)
		}
	}
	p.unrouted = nil
	p.programs.tolerate()
	p.tell(update)
}

func (p *pacer) message(from protocols.NodeID, message control.Message) {
	switch message.Kind {
	case control.Routed:
		if delete(p.unrouted, from); len(p.unrouted) == 0 {
			p.announce()
		}
	case control.Described:
		message.Body = slices.Clone(message.Body)
		select {
		case p.described <- description{from, message}:
		default: // Whoever asked has given up.
		}
	}
}

// Live is a lab's mesh while it runs. Its methods are safe from any goroutine.
type Live struct {
	pacer *pacer
	// surveying lets one Snapshot ask the nodes at a time.
	surveying sync.Mutex
}

// Plan returns the lab's plan, which must not be changed.
func (l *Live) Plan() *run.Plan { return l.pacer.Plan }

// Hosts returns the nodes' host names.
func (l *Live) Hosts() []string { return l.pacer.hosts }

// between does work between two steps of the world.
func (l *Live) between(work func() error) error {
	done := make(chan error, 1)
	l.pacer.mesh.inbox.Post(func() {
		if l.pacer.moveTo(l.pacer.now()) {
			done <- work()
		} else {
			done <- errors.New("the lab is going down")
		}
	})
	return <-done
}

// Apply makes a change now.
func (l *Live) Apply(change run.Change) error {
	return l.between(func() error {
		p := l.pacer
		change.At = p.at
		err := p.world.Apply(p.at, change)
		if err == nil {
			noteLink(p.applied, change)
		}
		return err
	})
}

// noteLink keeps the latest change to each link.
func noteLink(latest map[[2]protocols.NodeID]run.Change, change run.Change) {
	link := [2]protocols.NodeID{min(change.A, change.B), max(change.A, change.B)}
	if change.Action != run.Stop && change.Action != run.Restart && change.At >= latest[link].At {
		latest[link] = change
	}
}

// Start runs a program in a node.
func (l *Live) Start(id protocols.NodeID, program sandbox.Program) (*sandbox.Process, error) {
	return l.pacer.programs.start(id, program)
}

// Snapshot is a lab at one time.
type Snapshot struct {
	Now    time.Duration
	Timing results.Timing
	Nodes  []NodeState
	Links  *protocols.Graph
	// Faults holds the cuts and degradations in force, oldest first.
	Faults []run.Change
	// Mishaps says which real programs have failed.
	Mishaps []string
}

// NodeState is one node in a Snapshot.
type NodeState struct {
	Stopped bool
	// Answered is false if the node's process did not describe itself in time.
	Answered bool
	Tables   []protocols.Table
}

// Snapshot asks the world and every node how they are.
func (l *Live) Snapshot() (*Snapshot, error) {
	l.surveying.Lock()
	defer l.surveying.Unlock()
	p := l.pacer
	for len(p.described) > 0 {
		<-p.described
	}
	s := &Snapshot{Nodes: make([]NodeState, len(p.hosts)), Mishaps: p.programs.mishaps()}
	var own lateness.Meter
	err := l.between(func() error {
		s.Now, s.Links, s.Faults = p.at, p.world.Truth(), p.faults()
		own = p.meter.Copy()
		own.Lost = p.mesh.air.Lost()
		for id := range s.Nodes {
			s.Nodes[id].Stopped = p.stopped[id]
			p.mesh.to(protocols.NodeID(id)).Queue(control.Message{Kind: control.Describe})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	meters, err := s.hear(p.described)
	s.Timing = lateness.Judge(own, meters, s.Now)
	return s, err
}

// hear fills in what the nodes say of themselves, and returns their meters.
func (s *Snapshot) hear(described <-chan description) (meters []lateness.Meter, err error) {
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

func (p *pacer) faults() []run.Change {
	for _, change := range p.Plan.Changes {
		if change.At <= p.at {
			noteLink(p.applied, change)
		}
	}
	var faults []run.Change
	for _, change := range p.applied {
		if change.Action != run.Restore {
			faults = append(faults, change)
		}
	}
	slices.SortFunc(faults, func(a, b run.Change) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.A, b.A), cmp.Compare(a.B, b.B))
	})
	return faults
}
