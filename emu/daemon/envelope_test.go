package daemon

import (
	"bytes"
	"testing"
	"time"

	"meshemu/protocols"
)

func piece(serial uint16, whole, offset int, payload string) []byte {
	e := envelope{Frame: protocols.Frame{Payload: []byte(payload)}, serial: serial, whole: whole, offset: offset}
	return e.appendTo(nil)
}

func TestInboxGivesWholeFramesOnce(t *testing.T) {
	var in inbox
	for i, step := range []struct {
		at    time.Duration
		bytes []byte
		want  string
	}{
		{0, piece(1, 3, 0, "one\x00\x00\x00"), "one"}, // Ethernet pads short frames.
		{0, piece(2, 6, 0, "two"), ""},
		{0, piece(2, 6, 3, "fer"), "twofer"},
		{0, piece(1, 3, 0, "one"), ""}, // A copy from another interface.
		{0, piece(3, 6, 0, "los"), ""},
		{0, piece(4, 6, 3, "end"), ""},
		{time.Second, piece(1, 3, 0, "new"), "new"}, // The neighbour has restarted.
	} {
		e, ok := readEnvelope(step.bytes, &protocols.Network{})
		if frame, _ := in.add(step.at, &e); !ok || string(frame.Payload) != step.want {
			t.Errorf("step %d gave %q, want %q", i, frame.Payload, step.want)
		}
	}
}

func FuzzEnvelope(f *testing.F) {
	f.Add(piece(1, 6, 0, "two"), piece(1, 6, 3, "fer"))
	f.Add(piece(1, 2296, 0, string(bytes.Repeat([]byte{1}, 2000))), piece(1, 9000, 2000, "more"))
	f.Add(piece(1, 6, 0, "two"), piece(1, 2, 3, "fer"))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var in inbox
		for _, b := range [][]byte{first, second, second} {
			if e, ok := readEnvelope(b, &protocols.Network{}); ok {
				if frame, whole := in.add(0, &e); whole && len(frame.Payload) != e.whole || len(in.part) > protocols.MaxPayload {
					t.Fatalf("a frame of %d bytes came out with %d, and %d are held", e.whole, len(frame.Payload), len(in.part))
				}
			}
		}
	})
}
