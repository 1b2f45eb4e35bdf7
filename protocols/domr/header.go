package domr

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/parts/wire"
)

const (
	// maxForwarders bounds both N_f and N_p.
	maxForwarders = 8
	flagPrimary   = 1 << 0
)

// share is an expected number of transmissions, in thousandths. Up to certain it is a probability.
type share uint16

const certain share = 1000

func shareOf(x float64) share { return share(math.Round(x * float64(certain))) }

func (s share) float() float64 { return float64(s) / float64(certain) }

// spread says how a packet branches at one hop.
type spread struct {
	// redundancy is N_p, and forwarders N_f.
	redundancy share
	forwarders int
}

// lowered returns the spread with both numbers less by step, but at least one.
func (s spread) lowered(step int) spread {
	return spread{share(max(int(s.redundancy)-step*int(certain), int(certain))), max(s.forwarders-step, 1)}
}

type forwarder struct {
	node  protocols.NodeID
	share share
}

type header struct {
	id multiradio.PacketID
	// primary is true if the sender is the source or a primary forwarder.
	primary bool
	spread
	// remaining is the sender's estimate of the ETT from its next hop to the destination.
	remaining time.Duration
	// listed begins with the next hop. A frame to any other node names that one as a collaborator.
	listed []forwarder
}

func (h *header) frame(to protocols.NodeID, packet protocols.Packet) protocols.Frame {
	const fixedLen, forwarderLen = 15, 4
	w := wire.Begin(multiradio.KindDOMR, fixedLen+forwarderLen*len(h.listed)+len(packet))
	w.Uint8(wire.Flag(h.primary, flagPrimary))
	w.Node(h.id.Origin)
	w.Uint32(h.id.Serial)
	w.Uint16(uint16(h.redundancy))
	w.Uint8(uint8(h.forwarders))
	w.Uint32(uint32(min(h.remaining.Microseconds(), math.MaxUint32)))
	w.Uint8(uint8(len(h.listed)))
	for _, f := range h.listed {
		w.Node(f.node)
		w.Uint16(uint16(f.share))
	}
	w.Bytes(packet)
	return w.To(to)
}

func parse(frame protocols.Frame, network *protocols.Network) (header, protocols.Packet, bool) {
	kind, r := wire.Open(frame, network)
	if kind != multiradio.KindDOMR {
		return header{}, nil, false
	}
	h := header{
		primary:   r.Uint8()&flagPrimary != 0,
		id:        multiradio.PacketID{Origin: r.Node(), Serial: r.Uint32()},
		spread:    spread{share(r.Uint16()), int(r.Uint8())},
		remaining: time.Duration(r.Uint32()) * time.Microsecond,
	}
	count := int(r.Uint8())
	if h.redundancy < certain || h.redundancy > maxForwarders*certain || h.forwarders > maxForwarders || count == 0 || count > h.forwarders {
		return header{}, nil, false
	}
	h.listed = make([]forwarder, count)
	for i := range h.listed {
		if h.listed[i] = (forwarder{r.Node(), share(r.Uint16())}); h.listed[i].share > h.redundancy {
			r.Reject()
		}
	}
	packet, ok := protocols.ParsePacket(r.Rest())
	return h, packet, ok && r.OK()
}
