package run

import (
	"context"
	"time"

	"meshemu/internal/calendar"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/results"
)

// Nodes is all the nodes of a run on the virtual clock, wherever they are.
type Nodes interface {
	// Post hands a node an event, at once or at the next Settle.
	Post(now time.Duration, to protocols.NodeID, event node.Event)
	// Settle has each listed node handle its events and settle. It passes their answers to answer in
	// the order of the list.
	Settle(now time.Duration, ids []protocols.NodeID, answer func(protocols.NodeID, node.Answer)) error
	// TraceTo names where the nodes report what they do with packets.
	TraceTo(func(node.PacketEvent))
	// Reports ends the run, and returns every node's report by id.
	Reports(now time.Duration) ([]node.Report, error)
}

// Progress is told how far a run has come on its own clock.
type Progress func(now time.Duration)

// lockstep moves the world and the nodes from one instant to the next.
type lockstep struct {
	world *World
	nodes Nodes
	now   time.Duration

	deadlines *calendar.Calendar
	// firstDeadline is at most the earliest of them.
	firstDeadline time.Duration
	touched       []protocols.NodeID
	isTouched     []bool
	offers        []offerFrom
}

type offerFrom struct {
	node protocols.NodeID
	linkem.Offer
}

// Lockstep carries out a plan on the virtual clock. At each instant the world acts first, and then the
// nodes that it touched or whose deadline has come. progress may be nil.
func Lockstep(ctx context.Context, plan *Plan, nodes Nodes, progress Progress) (*results.Run, error) {
	size := plan.Network.Size()
	l := &lockstep{nodes: nodes, deadlines: calendar.New(size), isTouched: make([]bool, size)}
	var err error
	if l.world, err = NewWorld(plan, l.post); err != nil {
		return nil, err
	}
	defer l.world.Close()
	nodes.TraceTo(l.world.Trace)
	for id := range size {
		l.deadlines.Set(id, 0)
	}
	if err := l.run(ctx, plan.End, progress); err != nil {
		return nil, err
	}
	reports, err := nodes.Reports(plan.End)
	if err != nil {
		return nil, err
	}
	return l.world.Result(plan.End, reports), l.world.Close()
}

func (l *lockstep) run(ctx context.Context, end time.Duration, progress Progress) error {
	const stepsPerCheck = 1024
	answer := l.answer
	for step := 0; ; step++ {
		if l.now = min(l.world.Next(), l.firstDeadline); l.now >= end {
			return nil
		}
		if step%stepsPerCheck == 0 {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			if progress != nil {
				progress(l.now)
			}
		}
		l.world.Step(l.now)
		l.wakeDue()
		// An offer that goes down a wire starts at once, and so touches its node again.
		for len(l.touched) > 0 {
			if err := l.nodes.Settle(l.now, l.touched, answer); err != nil {
				return err
			}
			l.touched = l.touched[:0]
			for i := range l.offers {
				l.world.Offer(l.now, l.offers[i].node, &l.offers[i].Offer)
			}
			l.offers = l.offers[:0]
		}
	}
}

func (l *lockstep) wakeDue() {
	for l.firstDeadline <= l.now {
		var id int
		if id, l.firstDeadline = l.deadlines.First(); l.firstDeadline <= l.now {
			l.deadlines.Clear(id)
			l.touch(protocols.NodeID(id))
		}
	}
}

func (l *lockstep) touch(id protocols.NodeID) {
	if !l.isTouched[id] {
		l.isTouched[id] = true
		l.touched = append(l.touched, id)
	}
}

func (l *lockstep) post(now time.Duration, to protocols.NodeID, event node.Event) {
	l.touch(to)
	l.nodes.Post(now, to, event)
}

func (l *lockstep) answer(id protocols.NodeID, answer node.Answer) {
	l.isTouched[id] = false
	for i := range answer.Offers {
		l.offers = append(l.offers, offerFrom{id, answer.Offers[i]})
	}
	l.deadlines.Set(int(id), answer.Deadline)
	l.firstDeadline = min(l.firstDeadline, answer.Deadline)
}
