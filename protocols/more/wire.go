package more

import (
	"math"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/wire"
)

// credit is a number of frames, in 1024ths.
type credit int

const oneFrame credit = 1024

const creditLen = 2

// roster is the forwarders and their credits as they are sent, highest priority first. Forwarders
// copy it from frame to frame, so all act on the source's view of the mesh.
type roster struct {
	count   uint8
	entries []byte
}

func newRoster(plan *anypath.Plan, network *protocols.Network) (roster, bool) {
	var w wire.Writer
	forwarders := plan.Forwarders()
	for _, hop := range forwarders {
		batch.WriteNode(&w, network, hop.Node)
		w.Uint16(uint16(min(max(math.Round(hop.Credit*float64(oneFrame)), 1), math.MaxUint16)))
	}
	return roster{uint8(len(forwarders)), w}, len(forwarders) <= math.MaxUint8
}

// find returns a node's credit, which is zero if it is not listed, and whether the sender comes
// after it: as a forwarder of lower priority or, not being listed, as the source.
func (r roster) find(node, sender protocols.NodeID, network *protocols.Network) (earned credit, fromUpstream bool) {
	entries := wire.NewReader(r.entries, network)
	fromUpstream = true
	for range r.count {
		listed, itsCredit := batch.ReadNode(&entries, network), credit(entries.Uint16())
		if listed == node {
			return itsCredit, fromUpstream
		}
		fromUpstream = fromUpstream && listed != sender
	}
	return 0, false
}

// data is the body of a coded frame.
type data struct {
	roster roster
	rlnc.Coded
}

func (r roster) bodyLen(size, payloadLen int) int { return 1 + len(r.entries) + size + payloadLen }

func (d data) write(w *wire.Writer) {
	w.Uint8(d.roster.count)
	w.Bytes(d.roster.entries)
	w.Bytes(d.Vector)
	w.Bytes(d.Payload)
}

func readData(r *wire.Reader, size int, network *protocols.Network) (data, bool) {
	var d data
	d.roster.count = r.Uint8()
	d.roster.entries = r.Bytes(int(d.roster.count) * (batch.NodeLen(network) + creditLen))
	d.Vector, d.Payload = r.Bytes(size), r.Rest()
	return d, r.OK() && len(d.Payload) <= protocols.MaxPacket
}
