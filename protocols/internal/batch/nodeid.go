package batch

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// NodeLen returns the bytes in a node's id: one, unless the mesh has more than 256 nodes.
func NodeLen(network *protocols.Network) int {
	if network.Size() > 256 {
		return 2
	}
	return 1
}

// WriteNode appends a node's id in NodeLen bytes.
func WriteNode(w *wire.Writer, network *protocols.Network, id protocols.NodeID) {
	if NodeLen(network) == 1 {
		w.Uint8(uint8(id))
	} else {
		w.Node(id)
	}
}

// ReadNode reads what WriteNode wrote.
func ReadNode(r *wire.Reader, network *protocols.Network) protocols.NodeID {
	if NodeLen(network) == 1 {
		return r.Known(protocols.NodeID(r.Uint8()))
	}
	return r.Node()
}
