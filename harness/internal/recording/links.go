package recording

import (
	"bytes"
	"encoding/binary"

	"meshemu/internal/ipv4"
)

// The link types that can be read.
const (
	linkNull     = 0
	linkEthernet = 1
	linkRawOld   = 12
	linkRaw      = 101
	link80211    = 105
	linkLoop     = 108
	linkCooked   = 113
	linkRadiotap = 127
	linkIPv4     = 228
	linkIPv6     = 229
	linkCooked2  = 276
)

// packetSize returns the length of the IP packet in a frame, or zero if it holds none. It reports
// false for a link type that it cannot read.
func packetSize(f frame) (size int, known bool) {
	var packet []byte
	switch f.link {
	case linkRaw, linkRawOld, linkIPv4, linkIPv6:
		packet = f.data
	case linkNull, linkLoop:
		packet = skip(f.data, 4)
	case linkEthernet:
		packet = afterEtherType(skip(f.data, 12))
	case linkCooked:
		packet = afterEtherType(skip(f.data, 14))
	case linkCooked2:
		if afterEtherType(f.data) != nil {
			packet = skip(f.data, 20)
		}
	case link80211:
		packet = afterWLAN(f.data)
	case linkRadiotap:
		packet = afterWLAN(afterRadiotap(f.data))
	default:
		return 0, false
	}
	const ipv6Header = 40
	switch {
	case len(packet) < 6:
		return 0, true
	case packet[0]>>4 == 4:
		size = int(binary.BigEndian.Uint16(packet[ipv4.Length:]))
	case packet[0]>>4 == 6:
		size = ipv6Header + int(binary.BigEndian.Uint16(packet[4:]))
	default:
		return 0, true
	}
	// A card that cuts up the packet itself is given one without a length.
	if size == 0 {
		size = f.length - (len(f.data) - len(packet))
	}
	return size, true
}

func skip(b []byte, n int) []byte { return b[min(n, len(b)):] }

// afterEtherType returns the IP packet that follows an EtherType and any VLAN tags or PPPoE header.
func afterEtherType(b []byte) []byte {
	for len(b) >= 2 {
		switch binary.BigEndian.Uint16(b) {
		case 0x0800, 0x86DD:
			return b[2:]
		case 0x8100, 0x88A8:
			b = skip(b, 4)
		case 0x8864:
			if session := skip(b, 8); bytes.HasPrefix(session, []byte{0, 0x21}) || bytes.HasPrefix(session, []byte{0, 0x57}) {
				return session[2:]
			}
			return nil
		default:
			return nil
		}
	}
	return nil
}

// afterRadiotap returns the 802.11 frame, unless the header says that it was damaged.
func afterRadiotap(b []byte) []byte {
	const hasTime, hasFlags, badFCS = 1, 2, 0x40
	if len(b) < 8 {
		return nil
	}
	field := 8
	for field < len(b) && b[field-1]&0x80 != 0 {
		field += 4 // Another word says which fields are present.
	}
	if b[4]&hasTime != 0 {
		field = (field+7)&^7 + 8
	}
	if b[4]&hasFlags != 0 && field < len(b) && b[field]&badFCS != 0 {
		return nil
	}
	return skip(b, int(binary.LittleEndian.Uint16(b[2:])))
}

// afterWLAN returns the IP packet in a data frame that is neither a retry nor encrypted.
func afterWLAN(b []byte) []byte {
	const typeMask, data, retryOrProtected = 0x0C, 0x08, 0x48
	// A fourth address, QoS, HT and mesh control and padding may each lengthen the header.
	const shortest, longest = 24, 64
	snap := []byte{0xAA, 0xAA, 3, 0, 0, 0}
	if len(b) < shortest || b[0]&typeMask != data || b[1]&retryOrProtected != 0 {
		return nil
	}
	at := bytes.Index(b[shortest:min(len(b), longest)], snap)
	if at < 0 {
		return nil
	}
	return afterEtherType(b[shortest+at+len(snap):])
}
