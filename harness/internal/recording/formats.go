package recording

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"time"
)

var byteOrders = []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}

// pcapMagic returns a pcap file's byte order and the unit of its times, and nil for any other file.
func pcapMagic(raw []byte) (binary.ByteOrder, time.Duration) {
	for _, order := range byteOrders {
		switch {
		case len(raw) < 4:
		case order.Uint32(raw) == 0xA1B2C3D4:
			return order, time.Microsecond
		case order.Uint32(raw) == 0xA1B23C4D:
			return order, time.Nanosecond
		}
	}
	return nil, 0
}

func readPcap(raw []byte, order binary.ByteOrder, unit time.Duration, visit func(frame) error) error {
	const fileHeader, recordHeader = 24, 16
	if len(raw) < fileHeader {
		return errCutShort
	}
	link := uint16(order.Uint32(raw[20:]))
	for rest := raw[fileHeader:]; len(rest) > 0; {
		if len(rest) < recordHeader || int64(order.Uint32(rest[8:])) > int64(len(rest)-recordHeader) {
			return errCutShort
		}
		at := time.Duration(order.Uint32(rest))*time.Second + time.Duration(order.Uint32(rest[4:]))*unit
		end := recordHeader + int(order.Uint32(rest[8:]))
		if err := visit(frame{at, link, rest[recordHeader:end], int(order.Uint32(rest[12:]))}); err != nil {
			return err
		}
		rest = rest[end:]
	}
	return nil
}

// The types of block in a pcapng file.
const (
	sectionBlock   = 0x0A0D0D0A
	interfaceBlock = 1
	obsoleteBlock  = 2
	simpleBlock    = 3
	packetBlock    = 6
)

// section is a part of a pcapng file, with a byte order and interfaces of its own.
type section struct {
	order      binary.ByteOrder
	interfaces []device
}

type device struct {
	link uint16
	// perSecond is the ticks of its clock, and offset the seconds to add to it.
	perSecond uint64
	offset    int64
}

func readPcapng(raw []byte, visit func(frame) error) error {
	const framing, byteOrderMagic = 12, 0x1A2B3C4D
	var s section
	for len(raw) > 0 {
		if len(raw) < framing {
			return errCutShort
		}
		if binary.BigEndian.Uint32(raw) == sectionBlock {
			s = section{}
			for _, order := range byteOrders {
				if order.Uint32(raw[8:]) == byteOrderMagic {
					s.order = order
				}
			}
		}
		if s.order == nil {
			return errCutShort
		}
		length := int64(s.order.Uint32(raw[4:]))
		if length < framing || length > int64(len(raw)) || int64(s.order.Uint32(raw[length-4:])) != length {
			return errCutShort
		}
		var err error
		switch kind, body := s.order.Uint32(raw), raw[8:length-4]; kind {
		case interfaceBlock:
			err = s.addInterface(body)
		case packetBlock, obsoleteBlock:
			err = s.readPacket(kind, body, visit)
		case simpleBlock:
			err = errors.New("a frame has no time")
		}
		if err != nil {
			return err
		}
		raw = raw[length:]
	}
	return nil
}

func (s *section) addInterface(body []byte) error {
	const resolutionOption, offsetOption = 9, 14
	if len(body) < 8 {
		return errCutShort
	}
	d := device{link: s.order.Uint16(body), perSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, length := s.order.Uint16(options), int(s.order.Uint16(options[2:]))
		if length > len(options)-4 {
			return errCutShort
		}
		switch value := options[4:][:length]; {
		case code == offsetOption && length == 8:
			d.offset = int64(s.order.Uint64(value))
		case code != resolutionOption || length != 1:
		case value[0] <= 19:
			d.perSecond = uint64(math.Pow10(int(value[0])))
		case value[0]&0xC0 == 0x80:
			d.perSecond = 1 << (value[0] & 0x3F)
		default:
			return errors.New("an interface's clock has an impossible resolution")
		}
		options = options[min(4+(length+3)&^3, len(options)):]
	}
	s.interfaces = append(s.interfaces, d)
	return nil
}

func (s *section) readPacket(kind uint32, body []byte, visit func(frame) error) error {
	const header = 20
	if len(body) < header || int64(s.order.Uint32(body[12:])) > int64(len(body)-header) {
		return errCutShort
	}
	index := s.order.Uint32(body)
	if kind == obsoleteBlock {
		index = uint32(s.order.Uint16(body))
	}
	if int64(index) >= int64(len(s.interfaces)) {
		return errors.New("a frame names an interface that the file does not describe")
	}
	d := s.interfaces[index]
	ticks := uint64(s.order.Uint32(body[4:]))<<32 | uint64(s.order.Uint32(body[8:]))
	seconds := int64(ticks/d.perSecond) + d.offset
	if seconds < 0 || seconds > math.MaxUint32 {
		return errors.New("a frame's time is not between 1970 and 2106")
	}
	high, low := bits.Mul64(ticks%d.perSecond, uint64(time.Second))
	fraction, _ := bits.Div64(high, low, d.perSecond)
	at := time.Duration(seconds)*time.Second + time.Duration(fraction)
	return visit(frame{at, d.link, body[header:][:s.order.Uint32(body[12:])], int(s.order.Uint32(body[16:]))})
}
