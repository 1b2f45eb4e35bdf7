package opencoding

import (
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/wire"
)

func TestSourceThatAloneMissedBatchNextIsToldAgain(t *testing.T) {
	c, timeout := busyChain(), Definition.Defaults().(*settings).Timeout
	c.loses = func(frame protocols.Frame) bool { return wire.Kind(frame.Payload[0]) == kindBatchNext }
	c.run(timeout + time.Second)
	c.nodes[0].Send(hosttest.Packet(0, protocols.NodeID(2).Address(), 4, 20))
	c.run(time.Second)
	if delivered := len(c.hosts[2].Delivered); delivered != 4 {
		t.Fatalf("%d packets were delivered while the source waited for BATCH_NEXT, want 4", delivered)
	}
	c.loses = nil
	c.run(timeout)
	if delivered := len(c.hosts[2].Delivered); delivered != 5 {
		t.Errorf("%d packets were delivered once BATCH_NEXT could get through, want 5", delivered)
	}
}
