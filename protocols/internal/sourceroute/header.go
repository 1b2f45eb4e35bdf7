package sourceroute

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/parts/wire"
)

// MaxHops is the length of the longest path, which a packet of any size has room for.
const MaxHops = 64

const (
	fixedLen = 9
	hopLen   = 3

	flagToCollaborator = 1 << 0
	flagRerouted       = 1 << 1
)

// Header goes in front of each copy of a packet. Its paths have no costs once they have been parsed.
type Header struct {
	ID multiradio.PacketID
	// Copy is the number of the path on which the source sent this copy.
	Copy uint8
	// ToCollaborator marks a frame whose receiver is to choose the rest of the path, and Rerouted a
	// copy that has been in such a frame.
	ToCollaborator, Rerouted bool
	// Path leads from the origin to the destination, and has no node twice.
	Path metric.Path
	// Others holds the paths of the packet's other copies, in order.
	Others []metric.Path
}

// Leaving returns the index of the hop that leaves a node, or -1.
func (h *Header) Leaving(node protocols.NodeID) int {
	return slices.IndexFunc(h.Path, func(hop metric.Hop) bool { return hop.From == node })
}

// Destination returns the node at the end of the path.
func (h *Header) Destination() protocols.NodeID { return h.Path[len(h.Path)-1].To }

// AsOther returns the header of the packet's copy on one of the other paths.
func (h *Header) AsOther(i int) Header {
	all := slices.Insert(slices.Clone(h.Others), min(int(h.Copy), len(h.Others)), h.Path)
	if i >= int(h.Copy) {
		i++
	}
	other := Header{ID: h.ID, Copy: uint8(i), Rerouted: h.Rerouted, Path: all[i]}
	other.Others = slices.Delete(all, i, i+1)
	return other
}

// Frame puts the header in front of a packet. It leaves out those of Others that find no room.
func (h *Header) Frame(to protocols.NodeID, packet protocols.Packet) protocols.Frame {
	size, others := fixedLen+1+hopLen*len(h.Path)+len(packet), 0
	for ; others < len(h.Others) && size+1+hopLen*len(h.Others[others]) < protocols.MaxPayload; others++ {
		size += 1 + hopLen*len(h.Others[others])
	}
	w := wire.Begin(multiradio.KindSourceRouted, size)
	w.Uint8(wire.Flag(h.ToCollaborator, flagToCollaborator) | wire.Flag(h.Rerouted, flagRerouted))
	w.Node(h.ID.Origin)
	w.Uint32(h.ID.Serial)
	w.Uint8(h.Copy)
	w.Uint8(uint8(others))
	WritePath(&w, h.Path)
	for _, path := range h.Others[:others] {
		WritePath(&w, path)
	}
	w.Bytes(packet)
	return w.To(to)
}

// WritePath appends the number of hops, and each one's radio and receiver.
func WritePath(w *wire.Writer, path metric.Path) {
	w.Uint8(uint8(len(path)))
	for _, hop := range path {
		w.Uint8(uint8(hop.Radio))
		w.Node(hop.To)
	}
}

// Parse reads a source-routed frame.
func Parse(frame protocols.Frame, network *protocols.Network) (Header, protocols.Packet, bool) {
	kind, r := wire.Open(frame, network)
	if kind != multiradio.KindSourceRouted {
		return Header{}, nil, false
	}
	flags := r.Uint8()
	h := Header{
		ID: multiradio.PacketID{Origin: r.Node(), Serial: r.Uint32()}, Copy: r.Uint8(),
		ToCollaborator: flags&flagToCollaborator != 0, Rerouted: flags&flagRerouted != 0,
	}
	others := int(r.Uint8())
	h.Path = readPath(&r, h.ID.Origin, network)
	for i := 0; i < others && r.OK(); i++ {
		h.Others = append(h.Others, readPath(&r, h.ID.Origin, network))
	}
	packet, ok := protocols.ParsePacket(r.Rest())
	if !ok || !r.OK() || others >= MaxPaths || h.Copy >= MaxPaths {
		return Header{}, nil, false
	}
	to, _ := packet.Destination().Node()
	astray := func(path metric.Path) bool { return path[len(path)-1].To != to }
	return h, packet, !astray(h.Path) && !slices.ContainsFunc(h.Others, astray)
}

func readPath(r *wire.Reader, from protocols.NodeID, network *protocols.Network) metric.Path {
	hops := int(r.Uint8())
	if hops == 0 || hops > MaxHops {
		r.Reject()
		return nil
	}
	path := make(metric.Path, hops)
	for i := range path {
		path[i] = metric.Hop{From: from, Radio: protocols.Radio(r.Uint8()), To: r.Node()}
		from = path[i].To
		if int(path[i].Radio) >= network.Radios || slices.ContainsFunc(path[:i+1], func(hop metric.Hop) bool { return hop.From == from }) {
			r.Reject()
			return nil
		}
	}
	return path
}
