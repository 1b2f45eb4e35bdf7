package capture

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"os"
	"time"
)

// file writes pcapng, as in the IETF's draft-ietf-opsawg-pcapng. gopacket's writer would bring 5 MB of
// tables into the program, which every collection of garbage in every node's process would scan.
type file struct {
	os *os.File
	// writer keeps its first error, for close.
	writer *bufio.Writer
	body   []byte
}

// direction is the value of a packet's flags.
type direction uint32

const (
	directionUnknown direction = iota
	directionInbound
	directionOutbound
)

const (
	sectionBlock   = 0x0A0D0D0A
	interfaceBlock = 1
	packetBlock    = 6

	optionEnd         = 0
	optionComment     = 1
	optionName        = 2
	optionFlags       = 2
	optionDescription = 3
	optionApplication = 4
	optionResolution  = 9
)

var order = binary.LittleEndian

func create(path, description string) (*file, error) {
	const byteOrderMark, version, unknownLength, radiotap, nanoseconds = 0x1A2B3C4D, 1, 1<<64 - 1, 127, "\x09"
	opened, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	f := &file{os: opened, writer: bufio.NewWriter(opened)}
	section := order.AppendUint64(appendWords(nil, byteOrderMark, version), unknownLength)
	f.block(sectionBlock, appendOption(section, optionApplication, "meshemu"))
	air := appendOption(appendWords(nil, radiotap, 0), optionName, "air")
	f.block(interfaceBlock, appendOption(appendOption(air, optionDescription, description), optionResolution, nanoseconds))
	return f, nil
}

func (f *file) write(at time.Duration, frame []byte, way direction, comments []string) {
	size := uint32(len(frame))
	f.body = pad(append(appendWords(f.body[:0], 0, uint32(at>>32), uint32(at), size, size), frame...))
	for _, comment := range comments {
		f.body = appendOption(f.body, optionComment, comment)
	}
	f.body = appendOption(f.body, optionFlags, string(appendWords(nil, uint32(way))))
	f.block(packetBlock, f.body)
}

// block writes a body that ends in options.
func (f *file) block(kind uint32, body []byte) {
	const framing = 16
	size := uint32(len(body) + framing)
	_, _ = f.writer.Write(appendWords(f.writer.AvailableBuffer(), kind, size))
	_, _ = f.writer.Write(body)
	_, _ = f.writer.Write(appendWords(f.writer.AvailableBuffer(), optionEnd, size))
}

func (f *file) close() error { return cmp.Or(f.writer.Flush(), f.os.Close()) }

func appendWords(b []byte, words ...uint32) []byte {
	for _, word := range words {
		b = order.AppendUint32(b, word)
	}
	return b
}

func appendOption(b []byte, code uint16, value string) []byte {
	return pad(append(order.AppendUint16(order.AppendUint16(b, code), uint16(len(value))), value...))
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }
