package capture

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"meshemu/internal/udp"
	"meshemu/linkem"
	"meshemu/protocols"
)

var bssid = [6]byte{0x02, 'm', 'e', 's', 'h', 0}

var (
	frameTypes = [...]byte{
		linkem.Data: 0x08, linkem.ACK: 0xD4, linkem.RTS: 0xB4, linkem.CTS: 0xC4, linkem.BlockAckRequest: 0x84, linkem.BlockAck: 0x94,
	}
	// priorities has the usual traffic identifier of each class.
	priorities = [...]uint16{protocols.Background: 1, protocols.BestEffort: 0, protocols.Video: 5, protocols.Voice: 6}
)

// appendMAC writes the 802.11 frame, which is exactly as long as the medium took it to be.
func appendMAC(b []byte, signal *linkem.Signal) []byte {
	const qosSubtype, retryFlag, noAck, compressed = 0x80, 0x08, 0x20, 0x04
	put, start := binary.LittleEndian, len(b)
	control, flags := frameTypes[signal.Kind], byte(0)
	qos := signal.Kind == linkem.Data && signal.Class != 0
	if qos {
		control |= qosSubtype
	}
	if signal.Attempt > 1 {
		flags = retryFlag
	}
	to, from := udp.MAC(signal.Frame.To, signal.Radio), udp.MAC(signal.Frame.From, signal.Radio)
	b = append(put.AppendUint16(append(b, control, flags), uint16(signal.Reserve/time.Microsecond)), to[:]...)
	if signal.Kind != linkem.ACK && signal.Kind != linkem.CTS {
		b = append(b, from[:]...)
	}
	sequence, priority := uint16(signal.Sequence<<4), priorities[signal.Class]
	switch signal.Kind {
	case linkem.Data:
		b = put.AppendUint16(append(b, bssid[:]...), sequence)
		if qos && signal.Frame.To == protocols.Broadcast {
			b = put.AppendUint16(b, priority|noAck)
		} else if qos {
			b = put.AppendUint16(b, priority)
		}
		b = binary.BigEndian.AppendUint16(append(b, 0xAA, 0xAA, 0x03, 0, 0, 0), uint16(signal.Frame.Type))
		b = append(b, signal.Frame.Payload...)
	case linkem.BlockAckRequest, linkem.BlockAck:
		b = put.AppendUint16(put.AppendUint16(b, priority<<12|compressed), sequence)
		if signal.Kind == linkem.BlockAck {
			b = put.AppendUint64(b, signal.Held)
		}
	}
	return put.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}
