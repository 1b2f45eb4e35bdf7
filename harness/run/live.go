package run

import (
	"time"

	"meshemu/internal/input"
	"meshemu/linkem"
	"meshemu/node"
)

// The actions that only a lab's user takes. Move applies to a node, where positions decide who hears
// whom, and Add to two nodes, where a list of links does.
const (
	Move Action = "move"
	Add  Action = "add"
)

// Medium is for asking how links, nodes and counts stand. Changes go through [World.Apply].
func (w *World) Medium() *linkem.Medium { return w.medium }

// reshape carries out Move or Add.
func (w *World) reshape(now time.Duration, c Change) error {
	if c.Action == Add {
		if err := w.medium.AddLink(c.A, c.B, c.Delivery, c.Reverse); err != nil {
			return input.Errorf("cannot link %q and %q: %v", w.plan.Network.Names[c.A], w.plan.Network.Names[c.B], err)
		}
		return nil
	}
	to, _ := w.medium.Position(c.A)
	to.X, to.Y = c.X, c.Y
	if err := w.medium.Move(c.A, to); err != nil {
		return input.Errorf("cannot move %q: %v", w.plan.Network.Names[c.A], err)
	}
	w.post(now, c.A, node.Event{Kind: node.Moved, Position: &to})
	return nil
}
