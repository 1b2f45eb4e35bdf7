package batman

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// ogm is an originator message. Its addresses are those of radios.
type ogm struct {
	// direct says that the sender had it from its origin, on the radio that it now sends on.
	direct           bool
	ttl              uint8
	sequence         uint16
	origin, previous protocols.Address
	quality          uint8
}

const (
	ogmLen = 18
	// networkLen is the size of each announced network behind an OGM.
	networkLen = 5
	flagDirect = 0x40
)

func (m ogm) appendTo(w *wire.Writer) {
	w.Bytes([]byte{version, wire.Flag(m.direct, flagDirect), m.ttl, 0})
	w.Uint16(m.sequence)
	w.Uint16(gatewayPort)
	w.Uint32(uint32(m.origin))
	w.Uint32(uint32(m.previous))
	w.Bytes([]byte{m.quality, 0})
}

// readOGM returns false for one that is cut short or of another version.
func readOGM(r *wire.Reader) (ogm, bool) {
	known := r.Uint8() == version
	m := ogm{direct: r.Uint8()&flagDirect != 0, ttl: r.Uint8()}
	r.Uint8() // The gateway's class.
	m.sequence = r.Uint16()
	r.Uint16() // The gateway's port.
	m.origin, m.previous, m.quality = protocols.Address(r.Uint32()), protocols.Address(r.Uint32()), r.Uint8()
	r.Bytes(networkLen * int(r.Uint8()))
	return m, known && r.OK()
}
