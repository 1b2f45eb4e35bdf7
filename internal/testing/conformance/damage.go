package conformance

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"meshemu/harness/run"
	"meshemu/internal/rng"
	"meshemu/node"
	"meshemu/protocols"
)

// noisyNodes follows some of the frames that a node receives with a damaged copy. A real radio's
// checksum would stop those, so the protocol may believe them, but must not panic or hang.
type noisyNodes struct {
	*run.Local
	noise   rng.Stream
	damaged int
}

func (n *noisyNodes) Post(now time.Duration, to protocols.NodeID, event node.Event) {
	n.Local.Post(now, to, event)
	if event.Kind != node.Received || len(event.Frame.Payload) == 0 || n.noise.IntN(4) != 0 {
		return
	}
	event.Frame.Payload = n.damage(slices.Clone(event.Frame.Payload))
	n.damaged++
	n.Local.Post(now, to, event)
}

func (n *noisyNodes) damage(payload []byte) []byte {
	const header = 48
	random := func(b []byte) {
		for i := range b {
			b[i] = byte(n.noise.Uint64())
		}
	}
	at := n.noise.IntN(min(len(payload), header))
	switch n.noise.IntN(7) {
	case 0:
		return payload[:at:at]
	case 1:
		end := n.noise.IntN(len(payload))
		return payload[:end:end]
	case 2:
		random(payload[at:])
	case 3:
		random(payload[at : at+1])
	case 4:
		payload[at] = 0
	case 5:
		payload[at] = 0xFF
	case 6:
		payload = append(payload, make([]byte, protocols.MaxPayload-len(payload))...)
	}
	return payload
}

func survivesDamagedFrames(t *testing.T, s subject) {
	for seed := range uint64(3) {
		noisy := &noisyNodes{noise: rng.New(seed, "damage")}
		o := s.run(t, func(local *run.Local) run.Nodes {
			noisy.Local = local
			return noisy
		}, fmt.Sprint("seed=", seed), "duration=5s", "drain=2s")
		if noisy.damaged == 0 {
			t.Error("no frame was received, so none was damaged")
		}
		for _, host := range o.nodes.Hosts {
			host.Tables()
		}
	}
}
