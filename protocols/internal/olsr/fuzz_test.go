package olsr

import (
	"testing"
	"time"

	"meshemu/internal/udp"
	"meshemu/protocols"
)

func FuzzPacket(f *testing.F) {
	sample := line(3, 2)
	sample.run(12 * time.Second)
	for _, frame := range sample.sent {
		if frame.From == 1 {
			f.Add(frame.Payload[udp.Overhead:])
		}
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		m := line(3, 2)
		m.run(5 * time.Second)
		packet := udp.Build(udp.Header{From: protocols.NodeID(1).Address(), ToPort: port, TTL: 1}, payload)
		m.daemons[0].Receive(0, protocols.Frame{From: 1, To: protocols.Broadcast, Type: protocols.EtherIPv4, Payload: packet})
		m.daemons[0].Tables()
		m.run(2 * time.Second)
		for _, frame := range m.sent {
			if len(frame.Payload) > protocols.MaxPayload {
				t.Fatalf("sent %d bytes", len(frame.Payload))
			}
		}
	})
}
