package daemon

import (
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"meshemu/protocols"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/wire"
)

// Every frame crosses a real interface in an envelope. That keeps the kernel from taking a protocol's
// plain IP frames for its own, says which node sent the frame whatever its MAC address is, tells
// Ethernet's padding from the payload, and lets a frame be longer than the MTU.
const kindEnvelope wire.Kind = 0x01

const envelopeLen = 15

// envelope is one piece of a frame, whose Payload is that piece.
type envelope struct {
	protocols.Frame
	mesh, serial  uint16
	whole, offset int
}

// meshHash sums up what all nodes must agree on to understand each other.
func meshHash(protocol string, network *protocols.Network) uint16 {
	probe := network.Probe
	return uint16(xxhash.Sum64(fmt.Appendf(nil, "%s %q %d %d %d", protocol, network.Names, network.Radios, probe.Interval, probe.Flood)))
}

func (e *envelope) appendTo(b []byte) []byte {
	w := wire.Writer(b)
	w.Uint8(uint8(kindEnvelope))
	for _, field := range [...]uint16{e.mesh, uint16(e.From), uint16(e.To), uint16(e.Type), e.serial, uint16(e.whole), uint16(e.offset)} {
		w.Uint16(field)
	}
	w.Bytes(e.Payload)
	return w
}

// readEnvelope leaves the nodes unchecked, since they may be of another mesh.
func readEnvelope(b []byte, network *protocols.Network) (envelope, bool) {
	r := wire.NewReader(b, network)
	kind := wire.Kind(r.Uint8())
	e := envelope{mesh: r.Uint16()}
	e.From, e.To, e.Type = protocols.NodeID(r.Uint16()), protocols.NodeID(r.Uint16()), protocols.EtherType(r.Uint16())
	e.serial, e.whole, e.offset = r.Uint16(), int(r.Uint16()), int(r.Uint16())
	e.Payload = r.Bytes(min(r.Len(), e.whole-e.offset))
	return e, r.OK() && kind == kindEnvelope && e.whole <= protocols.MaxPayload
}

// copyTime is how long after a frame its copy may come in on another interface.
const copyTime = 100 * time.Millisecond

// inbox puts together the frames that one radio hears from one neighbour.
type inbox struct {
	// part is the start of the frame of that serial number.
	part   []byte
	serial uint16

	seen   dedup.Window
	seenAt time.Duration
}

// add returns the frame that a piece completes, unless it has been returned already.
func (in *inbox) add(now time.Duration, e *envelope) (protocols.Frame, bool) {
	if e.offset == 0 {
		in.part, in.serial = in.part[:0], e.serial
	}
	if e.serial != in.serial || e.offset != len(in.part) {
		return protocols.Frame{}, false
	}
	if in.part = append(in.part, e.Payload...); len(in.part) < e.whole {
		return protocols.Frame{}, false
	}
	if now-in.seenAt > copyTime {
		// The neighbour may have restarted, with any serial number.
		in.seen = dedup.Window{}
	}
	if !in.seen.Add(e.serial) {
		return protocols.Frame{}, false
	}
	frame := e.Frame
	frame.Payload, in.seenAt = slices.Clone(in.part), now
	return frame, true
}
