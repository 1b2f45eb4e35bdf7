package main

import (
	"encoding/binary"
	"slices"
	"strconv"

	"meshemu/protocols"
)

// Definition is how the harness knows the protocol.
var Definition = protocols.Definition{
	Name:     "flood",
	Summary:  "every node repeats every packet",
	Defaults: func() protocols.Settings { return &settings{Copies: 2} },
}

// settings is the scenario's [protocol.flood] table.
type settings struct {
	Copies int `toml:"copies" min:"1" max:"10"`
}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	return &flood{host: host, copies: s.Copies, repeats: host.Counter("repeats_heard")}
}

// A frame is a random tag, which tells copies of a packet from other packets, and then the packet.
const (
	tagSize    = 8
	remembered = 1024
)

type flood struct {
	host    protocols.Host
	copies  int
	repeats *protocols.Counter

	queue []*waiting
	seen  []uint64
}

type waiting struct {
	payload []byte
	left    int
}

func (f *flood) Wants(protocols.Address) bool { return len(f.queue) == 0 }

func (f *flood) Send(packet protocols.Packet) {
	tag := f.host.Rand().Uint64()
	f.remember(tag)
	f.enqueue(packet, append(binary.BigEndian.AppendUint64(nil, tag), packet...))
}

func (f *flood) Receive(_ protocols.Radio, frame protocols.Frame) {
	if frame.Type != protocols.EtherCustom || len(frame.Payload) < tagSize {
		return
	}
	tag := binary.BigEndian.Uint64(frame.Payload)
	packet, ok := protocols.ParsePacket(frame.Payload[tagSize:])
	if !ok {
		return
	}
	if slices.Contains(f.seen, tag) {
		f.repeats.Add(1)
		return
	}
	f.remember(tag)
	source, _ := packet.Source().Node()
	if packet.Destination() == f.host.ID().Address() {
		f.host.Deliver(packet)
	} else if f.host.Network().Via(source, packet.Destination()).Allows(f.host.ID()) {
		f.enqueue(packet, frame.Payload)
	}
}

func (f *flood) remember(tag uint64) {
	f.seen = append(f.seen[max(len(f.seen)-remembered+1, 0):], tag)
}

func (f *flood) enqueue(packet protocols.Packet, payload []byte) {
	if len(f.queue) >= f.host.Network().Queue {
		f.host.Drop(packet, protocols.DropQueueFull)
		return
	}
	f.queue = append(f.queue, &waiting{payload, f.copies})
	f.host.Wake(0)
}

// Pull changes nothing. The copy is spent only when it goes on the air.
func (f *flood) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if radio != 0 || len(f.queue) == 0 {
		return protocols.Transmission{}, false
	}
	head := f.queue[0]
	return protocols.Transmission{
		Frame: protocols.Frame{To: protocols.Broadcast, Type: protocols.EtherCustom, Payload: head.payload},
		Started: func() {
			if head.left--; head.left == 0 {
				f.queue = f.queue[1:]
			}
		},
	}, true
}

func (f *flood) Tables() []protocols.Table {
	return []protocols.Table{{Name: "queue", Columns: []string{"packets"}, Rows: [][]string{{strconv.Itoa(len(f.queue))}}}}
}
