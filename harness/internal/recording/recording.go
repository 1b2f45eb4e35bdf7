// Package recording reads the times and sizes of the IP packets in a pcap or pcapng file.
//
// The readers of gopacket are not used: they allocate what a damaged length asks for, and bring in
// tables of decoders that every node's process would build at its start.
package recording

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/internal/udp"
	"meshemu/node/traffic"
)

const (
	// maxPackets counts the pieces of packets that are cut.
	maxPackets = 1_000_000
	// mtu is where packets are cut that offloading had joined before they were captured.
	mtu = 1500
)

// frame is one record of a capture.
type frame struct {
	at   time.Duration
	link uint16
	// data may be only the first of the frame's length bytes.
	data   []byte
	length int
}

// Read returns UDP packets that are as long as a capture's IP packets, and as far apart. name is for messages.
func Read(name string, raw []byte) ([]traffic.Departure, error) {
	var err error
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) {
		if raw, err = textfile.Unpack(name, raw); err != nil {
			return nil, err
		}
	}
	var c collector
	switch order, unit := pcapMagic(raw); {
	case order != nil:
		err = readPcap(raw, order, unit, c.add)
	case len(raw) >= 4 && binary.BigEndian.Uint32(raw) == sectionBlock:
		err = readPcapng(raw, c.add)
	default:
		return nil, input.AtLine(name, 0, "this is not a pcap or pcapng file; `editcap -F pcapng` converts other kinds of capture")
	}
	switch {
	case err != nil:
		return nil, input.AtLine(name, 0, "after %d frames: %v", c.frames, err)
	case len(c.schedule) == 0 && c.unknown != nil:
		return nil, input.AtLine(name, 0, "has frames of link type %d; those that can be read are Ethernet, raw IP, loopback, Linux's \"any\" and 802.11", *c.unknown)
	case len(c.schedule) == 0:
		return nil, input.AtLine(name, 0, "none of its %d frames holds an unencrypted IP packet", c.frames)
	}
	slices.SortStableFunc(c.schedule, func(a, b traffic.Departure) int { return cmp.Compare(a.After, b.After) })
	first := c.schedule[0].After
	for i := range c.schedule {
		c.schedule[i].After -= first
	}
	return c.schedule, nil
}

type collector struct {
	schedule []traffic.Departure
	frames   int
	// unknown is a link type that could not be read.
	unknown *uint16
}

func (c *collector) add(f frame) error {
	size, known := packetSize(f)
	if !known {
		c.unknown = new(f.link)
	}
	for ; size > 0; size -= mtu {
		if len(c.schedule) == maxPackets {
			return fmt.Errorf("past the limit of %d packets; `editcap -c` splits a capture", maxPackets)
		}
		c.schedule = append(c.schedule, traffic.Departure{After: f.at, Size: max(min(size, mtu)-udp.Overhead, traffic.StampSize)})
	}
	c.frames++
	return nil
}

var errCutShort = errors.New("the file is cut short or damaged; `editcap IN OUT` keeps what is whole")
