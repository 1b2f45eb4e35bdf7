package opencoding

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/internal/sdn"
	"meshemu/protocols/parts/rlnc"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// All kinds but the first travel as an sdn.Message.
const (
	kindData = wire.OpenCoding + iota
	kindBatchFinished
	kindBatchNext
	kindProgressRequest
	kindHalfway
	// kindPriority changes a rule: half of the batch has arrived.
	kindPriority
)

// about returns a control message, whose body is a batch's id.
func about(kind wire.Kind, flow routing.Flow, id batch.ID) sdn.Message {
	var w wire.Writer
	w.Uint32(uint32(id))
	return sdn.Message{Kind: kind, Flow: flow, Body: w}
}

func readBatch(m sdn.Message, network *protocols.Network) (batch.ID, bool) {
	r := wire.NewReader(m.Body, network)
	id := batch.ID(r.Uint32())
	return id, r.OK()
}

// dataHeaderLen covers the kind, the flow, the batch's id and size, and the number of forwarders.
const dataHeaderLen = 11

// wideIDs is added to the number of forwarders if each takes two bytes, for readers of a capture.
const wideIDs = 0x80

// maxListed is how many forwarders fit in a frame beside the largest packet.
func (s *settings) maxListed(network *protocols.Network) int {
	return min((protocols.MaxPayload-protocols.MaxPacket-dataHeaderLen-s.Batch)/batch.NodeLen(network), wideIDs-1)
}

func writeData(network *protocols.Network, flow routing.Flow, id batch.ID, listed sdn.Plan, coded rlnc.Coded) protocols.Frame {
	w := wire.Begin(kindData, dataHeaderLen+len(listed)*batch.NodeLen(network)+len(coded.Vector)+len(coded.Payload))
	sdn.WriteFlow(&w, flow)
	w.Uint32(uint32(id))
	w.Uint8(uint8(len(coded.Vector)))
	w.Uint8(uint8(len(listed) + wideIDs*(batch.NodeLen(network)-1)))
	for _, step := range listed {
		batch.WriteNode(&w, network, step.Node)
	}
	w.Bytes(coded.Vector)
	w.Bytes(coded.Payload)
	return w.To(protocols.Broadcast)
}

// data is a coded packet as one node hears it.
type data struct {
	flow routing.Flow
	id   batch.ID
	rlnc.Coded
	// listed is true if the hearer is one of the flow's ends or forwarders, and fromUpstream if the
	// sender comes before it in the list.
	listed, fromUpstream bool
}

func readData(r *wire.Reader, network *protocols.Network, sender, hearer protocols.NodeID) (data, bool) {
	d := data{flow: sdn.ReadFlow(r), id: batch.ID(r.Uint32())}
	size, count := int(r.Uint8()), int(r.Uint8()&^wideIDs)
	d.listed = hearer == d.flow.From || hearer == d.flow.To
	senderSeen := sender == d.flow.From
	for range count {
		node := batch.ReadNode(r, network)
		if node == hearer {
			d.listed, d.fromUpstream = true, senderSeen
		}
		senderSeen = senderSeen || node == sender
	}
	d.Vector, d.Payload = r.Bytes(size), r.Rest()
	return d, r.OK() && size > 0 && d.flow.From != d.flow.To && len(d.Payload) <= protocols.MaxPacket
}
