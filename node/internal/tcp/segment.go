// Package tcp is the two ends of a TCP connection that carries data one way, as deterministic state
// machines. Each is given the time with every call, sends through a callback, and names the Deadline
// at which its owner must call Expire.
//
// It follows RFC 9293, with timestamps and window scaling (RFC 7323), SACK and D-SACK (RFCs 2018 and
// 2883), RACK-TLP (RFC 8985), proportional rate reduction (RFC 6937), the timer of RFC 6298, and Reno
// (RFC 5681) or CUBIC (RFC 9438). Where those leave a choice, it takes Linux's.
package tcp

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"meshemu/internal/ipv4"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

// Never is the deadline of an end that waits for nothing.
const Never time.Duration = math.MaxInt64

// Flags holds a segment's control bits.
type Flags uint8

// The control bits in use.
const (
	FIN Flags = 0x01
	SYN Flags = 0x02
	PSH Flags = 0x08
	ACK Flags = 0x10
)

// Overhead is the size of a data segment's headers: IP, TCP and the timestamps.
const Overhead = ipv4.MinHeaderLen + headerLen + timestampsLen

const (
	protocolTCP   = 6
	headerLen     = 20
	timestampsLen = 12
	maxHeaderLen  = 60
	// maxBlocks is as many as fit beside the timestamps.
	maxBlocks = 3
	maxScale  = 14
)

// The kinds of option.
const (
	optionEnd           = 0
	optionNothing       = 1
	optionMSS           = 2
	optionScale         = 3
	optionSACKPermitted = 4
	optionSACK          = 5
	optionTimestamps    = 8
)

// Block is a range of sequence numbers that has arrived, from Left up to but not including Right.
type Block struct{ Left, Right uint32 }

// Segment is what TCP puts in one packet, but for the ports.
type Segment struct {
	Seq, Ack uint32
	Flags    Flags
	Window   uint16
	// MSS and Scale go with SYN.
	MSS   uint16
	Scale uint8
	// Time is the sender's clock, and Echo the latest Time that it has heard.
	Time, Echo uint32
	Blocks     []Block
	Payload    []byte
}

// tick reads the clock of the timestamps. It starts at one, since an Echo of zero means none.
func tick(now time.Duration) uint32 { return uint32(now/time.Millisecond) + 1 }

// before compares numbers that wrap.
func before(a, b uint32) bool { return int32(a-b) < 0 }

// unwrap returns the offset in the stream, closest to near, of a sequence number. first is that of offset zero.
func unwrap(seq, first uint32, near int64) int64 { return near + int64(int32(seq-first-uint32(near))) }

// Packet returns the segment in an IP packet.
func (s *Segment) Packet(h udp.Header) protocols.Packet {
	var room [ipv4.MinHeaderLen + maxHeaderLen]byte
	put := binary.BigEndian
	head := put.AppendUint16(put.AppendUint16(room[:ipv4.MinHeaderLen], h.FromPort), h.ToPort)
	head = put.AppendUint32(put.AppendUint32(head, s.Seq), s.Ack)
	head = append(put.AppendUint16(append(head, 0, byte(s.Flags)), s.Window), 0, 0, 0, 0)
	if s.Flags&SYN != 0 {
		head = put.AppendUint16(append(head, optionMSS, 4), s.MSS)
		head = append(head, optionNothing, optionScale, 3, s.Scale, optionSACKPermitted, 2)
	} else {
		head = append(head, optionNothing, optionNothing)
	}
	head = put.AppendUint32(put.AppendUint32(append(head, optionTimestamps, 10), s.Time), s.Echo)
	if len(s.Blocks) > 0 {
		head = append(head, optionNothing, optionNothing, optionSACK, byte(2+8*len(s.Blocks)))
		for _, block := range s.Blocks {
			head = put.AppendUint32(put.AppendUint32(head, block.Left), block.Right)
		}
	}
	packet := bytes.Join([][]byte{head, s.Payload}, nil)
	segment := packet[ipv4.MinHeaderLen:]
	segment[12] = byte((len(head)-ipv4.MinHeaderLen)/4) << 4
	put.PutUint16(segment[16:], udp.SealIP(h, protocolTCP, packet))
	return packet
}

// Open returns the ports and the payload of an unfragmented TCP packet. It verifies no checksum.
func Open(p protocols.Packet) (from, to uint16, payload []byte, ok bool) {
	if p[ipv4.Protocol] != protocolTCP || ipv4.IsFragment(p) {
		return 0, 0, nil, false
	}
	b := ipv4.Payload(p)
	if len(b) < headerLen || dataOffset(b) < headerLen || dataOffset(b) > len(b) {
		return 0, 0, nil, false
	}
	return binary.BigEndian.Uint16(b), binary.BigEndian.Uint16(b[2:]), b[dataOffset(b):], true
}

func dataOffset(segment []byte) int { return int(segment[12]>>4) * 4 }

// Parse returns a packet's segment, or false if it has none or is damaged.
func Parse(p protocols.Packet) (Segment, bool) {
	_, _, payload, ok := Open(p)
	if !ok || !udp.HeaderIntact(p) || udp.PayloadSum(p) != 0 {
		return Segment{}, false
	}
	get, b := binary.BigEndian, ipv4.Payload(p)
	s := Segment{Seq: get.Uint32(b[4:]), Ack: get.Uint32(b[8:]), Flags: Flags(b[13]), Window: get.Uint16(b[14:]), Payload: payload}
	for options := b[headerLen:dataOffset(b)]; len(options) > 0 && options[0] != optionEnd; {
		if options[0] == optionNothing {
			options = options[1:]
			continue
		}
		if len(options) < 2 || options[1] < 2 || int(options[1]) > len(options) {
			return Segment{}, false
		}
		s.readOption(options[0], options[2:options[1]])
		options = options[options[1]:]
	}
	return s, true
}

func (s *Segment) readOption(kind byte, value []byte) {
	switch get := binary.BigEndian; {
	case kind == optionMSS && len(value) == 2:
		s.MSS = get.Uint16(value)
	case kind == optionScale && len(value) == 1:
		s.Scale = min(value[0], maxScale)
	case kind == optionTimestamps && len(value) == 8:
		s.Time, s.Echo = get.Uint32(value), get.Uint32(value[4:])
	case kind == optionSACK:
		for ; len(value) >= 8; value = value[8:] {
			s.Blocks = append(s.Blocks, Block{get.Uint32(value), get.Uint32(value[4:])})
		}
	}
}
