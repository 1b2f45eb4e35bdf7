package sdn

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// BatchBytes names the counter for the messages about batches.
const BatchBytes = "batch_control_bytes"

// overhead counts control bytes on the air, retries too, in the terms of the paper's section 4.
type overhead struct {
	host             protocols.Host
	discovery, rules *protocols.Counter
	batches          *protocols.Counter
}

func newOverhead(host protocols.Host) *overhead {
	return &overhead{host: host, discovery: host.Counter("discovery_bytes"), rules: host.Counter("rule_bytes")}
}

func isBatchMessage(kind wire.Kind) bool { return kind > wire.OpenCoding }

func (o *overhead) count(kind wire.Kind, frame protocols.Frame, outcome protocols.Outcome) {
	counter := o.discovery
	switch {
	case kind == kindRequest, kind == kindModifyState, kind == kindFlowRemoved:
		counter = o.rules
	case isBatchMessage(kind):
		if o.batches == nil {
			o.batches = o.host.Counter(BatchBytes)
		}
		counter = o.batches
	}
	counter.Add(outcome.Attempts * (wire.FrameOverhead + len(frame.Payload)))
}
