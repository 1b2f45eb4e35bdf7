package capture

import (
	"encoding/binary"
	"hash/crc32"
	"time"

	"meshemu/internal/udp"
	"meshemu/linkem"
	"meshemu/protocols"
)

// flagsOffset is where the radiotap header keeps its flags.
const flagsOffset = 16

const (
	flagHasFCS = 0x10
	flagBadFCS = 0x40
)

// tuning is a channel as radiotap describes it.
type tuning struct{ megahertz, flags uint16 }

func tune(standard string, channel int) tuning {
	const cck, ofdm, band2GHz, band5GHz = 0x20, 0x40, 0x80, 0x100
	switch standard {
	case "802.11a":
		return tuning{uint16(5000 + 5*channel), band5GHz | ofdm}
	case "802.11g":
		return tuning{uint16(2407 + 5*channel), band2GHz | ofdm}
	}
	return tuning{uint16(2407 + 5*channel), band2GHz | cck}
}

// appendRadiotap writes the start time, flags, rate and channel, as radiotap.org defines them.
func appendRadiotap(b []byte, signal *linkem.Signal, channel tuning) []byte {
	const length, present = 22, 0b1111
	put := binary.LittleEndian
	b = put.AppendUint32(put.AppendUint16(append(b, 0, 0), length), present)
	b = put.AppendUint64(b, uint64(signal.Start/time.Microsecond))
	b = append(b, flagHasFCS, byte(signal.Rate/(500*protocols.Kbps)))
	return put.AppendUint16(put.AppendUint16(b, channel.megahertz), channel.flags)
}

var bssid = [6]byte{0x02, 'm', 'e', 's', 'h', 0}

// appendMAC writes the 802.11 frame, which is exactly as long as the medium took it to be.
func appendMAC(b []byte, signal *linkem.Signal) []byte {
	const retryFlag = 0x08
	put, start := binary.LittleEndian, len(b)
	control := [...]byte{linkem.Data: 0x08, linkem.ACK: 0xD4, linkem.RTS: 0xB4, linkem.CTS: 0xC4}[signal.Kind]
	flags := byte(0)
	if signal.Attempt > 1 {
		flags = retryFlag
	}
	to, from := udp.MAC(signal.Frame.To, signal.Radio), udp.MAC(signal.Frame.From, signal.Radio)
	b = append(put.AppendUint16(append(b, control, flags), uint16(signal.Reserve/time.Microsecond)), to[:]...)
	if signal.Kind == linkem.Data || signal.Kind == linkem.RTS {
		b = append(b, from[:]...)
	}
	if signal.Kind == linkem.Data {
		b = put.AppendUint16(append(b, bssid[:]...), uint16(signal.Sequence<<4))
		b = binary.BigEndian.AppendUint16(append(b, 0xAA, 0xAA, 0x03, 0, 0, 0), uint16(signal.Frame.Type))
		b = append(b, signal.Frame.Payload...)
	}
	return put.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}
