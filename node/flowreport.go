package node

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"slices"

	"meshemu/internal/histogram"
	"meshemu/node/internal/flows"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/results"
)

// FlowReport is what a node's sources and sinks counted. [JoinFlows] reads it.
type FlowReport struct{ counts flowCounts }

type flowCounts struct {
	Sent     []flows.Sent
	Arrivals []flows.Arrivals
}

// MarshalBinary implements encoding.BinaryMarshaler.
func (r FlowReport) MarshalBinary() ([]byte, error) {
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(r.counts)
	return b.Bytes(), err
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (r *FlowReport) UnmarshalBinary(b []byte) error {
	return gob.NewDecoder(bytes.NewReader(b)).Decode(&r.counts)
}

// JoinFlows brings together what each flow's source and receivers counted. It returns a row for each
// flow and receiver, in their order, and the sum of those that use TCP, if any do. reports and names are by node id.
func JoinFlows(all []traffic.Flow, reports []Report, names []string) ([]results.Flow, *results.TCP) {
	type leg struct {
		flow int
		to   protocols.NodeID
	}
	sent, arrived := map[int]flows.Sent{}, map[leg]*flows.Arrivals{}
	for id, report := range reports {
		for _, s := range report.Flows.counts.Sent {
			sent[s.Flow] = s
		}
		for i, a := range report.Flows.counts.Arrivals {
			arrived[leg{a.Flow, protocols.NodeID(id)}] = &report.Flows.counts.Arrivals[i]
		}
	}
	rows := slices.Grow([]results.Flow(nil), len(arrived))
	var total *flows.Connections
	var reordered int64
	for _, flow := range all {
		for j, receiver := range flow.Receivers {
			s, a := sent[flow.Number], arrived[leg{flow.Number, receiver.Node}]
			row := results.Flow{
				Flow: flow.Number, From: names[flow.From], To: names[receiver.Node], Sent: s.Packets[j],
				Delivered: a.Delays.Count, Bytes: a.Bytes, Duplicates: a.Duplicates, Delay: summarise(&a.Delays),
			}
			if flow.Kind == traffic.File {
				row.File = &results.File{Intact: a.Intact, SHA256: a.SHA256, Took: a.Took}
			}
			if flow.Kind == traffic.Voice {
				row.Call = a.Call(flow.Codec, row.Sent)
			}
			if s.TCP != nil {
				row.TCP, total, reordered = s.TCP.Result(a.Reordered), cmp.Or(total, &flows.Connections{}), reordered+a.Reordered
				total.Add(s.TCP)
			}
			rows = append(rows, row)
		}
	}
	if total == nil {
		return rows, nil
	}
	return rows, total.Result(reordered)
}

// JoinDelays summarises the delays of all flows together.
func JoinDelays(reports []Report) results.Delay {
	var all histogram.Histogram
	for _, report := range reports {
		for i := range report.Flows.counts.Arrivals {
			all.Merge(&report.Flows.counts.Arrivals[i].Delays)
		}
	}
	return summarise(&all)
}

func summarise(h *histogram.Histogram) results.Delay { return results.Delay(h.Summary()) }
