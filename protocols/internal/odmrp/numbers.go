package odmrp

import (
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/wire"
)

// numbers is a set of a stream's sequence numbers. They only grow, or a notice makes them, so what is
// too old for the window counts as seen. A bare window would start again and let it circle the mesh.
type numbers struct {
	window  dedup.Window
	started bool
	newest  uint32
}

// add reports whether the number is new.
func (n *numbers) add(sequence uint32) bool {
	switch ahead := wire.After(sequence, n.newest); {
	case !n.started || ahead && sequence-n.newest >= dedup.Span:
		*n = numbers{started: true, newest: sequence}
	case ahead:
		n.newest = sequence
	case n.newest-sequence >= dedup.Span:
		return false
	}
	return n.window.Add(uint16(sequence))
}
