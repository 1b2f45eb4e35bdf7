package cancar

import (
	"slices"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

const (
	// kindMove goes from a loaded node to a flow's source.
	kindMove = wire.CANCAR + iota
	// kindReturn answers that the flow does not avoid the node any more.
	kindReturn
)

const (
	reportHops  = 64
	maxOutgoing = 128
)

// report crosses the mesh hop by hop, ahead of data and with no retries but the radio's.
type report struct {
	kind     wire.Kind
	hopsLeft uint8
	loaded   protocols.NodeID
	flow     routing.Flow
	// room is how many of the flow's packets the loaded node could take in an interval.
	room uint32
}

func (r *report) addressee() protocols.NodeID {
	if r.kind == kindMove {
		return r.flow.From
	}
	return r.loaded
}

func (r *report) encode() wire.Writer {
	w := wire.Begin(r.kind, 11)
	w.Uint8(r.hopsLeft)
	w.Node(r.loaded)
	w.Node(r.flow.From)
	w.Node(r.flow.To)
	w.Uint32(r.room)
	return w
}

func readReport(kind wire.Kind, r *wire.Reader) (*report, bool) {
	read := &report{kind: kind, hopsLeft: r.Uint8(), loaded: r.Node(), flow: routing.Flow{From: r.Node(), To: r.Node()}, room: r.Uint32()}
	return read, r.OK()
}

func (n *node) originate(r *report) {
	n.count.reports.Add(1)
	r.hopsLeft = reportHops
	n.pass(r)
}

func (n *node) pass(r *report) {
	if r.hopsLeft > 0 && len(n.outgoing) < maxOutgoing {
		r.hopsLeft--
		n.outgoing = append(n.outgoing, r)
		n.host.Wake(0)
	}
}

// Receive takes reports, and leaves other frames to the coding layer.
func (n *node) Receive(radio protocols.Radio, frame protocols.Frame) {
	kind, reader := wire.Open(frame, n.host.Network())
	if kind != kindMove && kind != kindReturn {
		n.Layer.Receive(radio, frame)
		return
	}
	switch r, ok := readReport(kind, &reader); {
	case !ok || frame.To != n.host.ID():
	case r.addressee() != n.host.ID():
		n.pass(r)
	case kind == kindMove:
		n.obey(r)
	default:
		n.returned(r.flow)
	}
}

// Pull offers a report if one waits, and otherwise the coding layer's frame.
func (n *node) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	for radio == 0 && len(n.outgoing) > 0 {
		r := n.outgoing[0]
		link, ok := routing.Towards(n.links.Graph(), routing.Query{To: r.addressee(), Metric: routing.ETX}).Next(n.host.ID())
		if !ok {
			n.outgoing = n.outgoing[1:]
			continue
		}
		w := r.encode()
		return protocols.Transmission{Frame: w.To(link.To), Control: true, Started: func() {
			n.outgoing = slices.DeleteFunc(n.outgoing, func(other *report) bool { return other == r })
			n.count.reportFrames.Add(1)
		}}, true
	}
	return n.Layer.Pull(radio)
}
