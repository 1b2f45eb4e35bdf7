package olsr

import (
	"slices"
	"time"

	"meshemu/internal/udp"
	"meshemu/protocols"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/timing"
)

// flooder is the part of a Daemon that sends messages and relays those of others.
type flooder struct {
	sequence uint16
	outboxes []outbox
	// jitter delays relaying, so that the MPRs of one sender do not all collide.
	jitter protocols.Timer

	duplicates *dedup.Cache[messageID, *duplicate]
}

type messageID struct {
	origin   protocols.NodeID
	sequence uint16
}

// duplicate is a duplicate tuple (RFC 3626, section 3.4).
type duplicate struct {
	relayed bool
	heardOn uint64
}

// outbox holds the messages that wait for one radio. They share a packet where they fit.
type outbox struct {
	messages []Message
	// due is true once the jitter has passed.
	due      bool
	sequence uint16
}

func (o *outbox) add(m Message) {
	if len(o.messages) < maxWaiting {
		o.messages = append(o.messages, m)
	}
}

func (d *Daemon) startFlooding() {
	d.flooder = flooder{
		// A node that restarted from zero would have its messages taken for duplicates.
		sequence:   uint16(d.host.Rand().Uint32()),
		outboxes:   make([]outbox, d.network.Radios),
		jitter:     d.host.NewTimer(d.flush),
		duplicates: dedup.NewCache[messageID, *duplicate](maxDuplicates, duplicateHold),
	}
}

func (d *Daemon) originate(kind MessageType, validity time.Duration, ttl uint8, body []byte) Message {
	d.sequence++
	return Message{Type: kind, Validity: validity, Origin: d.self, TTL: ttl, Sequence: d.sequence, Body: body}
}

// Flood sends a message to every node. The body holds at most MaxBody bytes, and must not be changed.
func (d *Daemon) Flood(kind MessageType, validity time.Duration, body []byte) {
	d.post(d.originate(kind, validity, floodTTL, body))
	d.flush()
}

func (d *Daemon) post(m Message) {
	for radio := range d.outboxes {
		d.outboxes[radio].add(m)
	}
}

func (d *Daemon) flush() {
	d.jitter.Stop()
	for radio := range d.outboxes {
		if o := &d.outboxes[radio]; len(o.messages) > 0 {
			o.due = true
			d.host.Wake(protocols.Radio(radio))
		}
	}
}

// Pull returns the daemon's next packet for a radio.
func (d *Daemon) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	o := &d.outboxes[radio]
	if !o.due {
		return protocols.Transmission{}, false
	}
	sequence := o.sequence
	packet, packed := marshalPacket(sequence, o.messages)
	header := udp.Header{
		From: d.self.RadioAddress(radio), To: protocols.BroadcastAddress,
		FromPort: port, ToPort: port, ID: sequence, TTL: ipTTL,
	}
	return protocols.Transmission{
		Frame:   protocols.Frame{To: protocols.Broadcast, Type: protocols.EtherIPv4, Payload: udp.Build(header, packet)},
		Control: true,
		Started: func() {
			if o.sequence == sequence {
				o.sequence++
				o.messages = slices.Delete(o.messages, 0, packed)
				o.due = len(o.messages) > 0
			}
		},
	}, true
}

// Receive takes a frame, and reports whether it was an OLSR packet.
func (d *Daemon) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	if frame.Type != protocols.EtherIPv4 || frame.To != protocols.Broadcast {
		return false
	}
	packet, _ := protocols.ParsePacket(frame.Payload)
	header, payload, ok := udp.Open(packet)
	if !ok || header.ToPort != port {
		return false
	}
	if !d.network.Has(frame.From) || !udp.Intact(packet) {
		return true
	}
	d.expire()
	d.messages = parsePacket(d.messages[:0], payload, d.network)
	for _, m := range d.messages {
		switch {
		case m.TTL == 0 || m.Origin == d.self:
		case m.Type != typeHello:
			d.receiveFlooded(radio, d.byID[frame.From], m)
		case m.Origin == frame.From:
			d.receiveHello(radio, m)
		}
	}
	return true
}

// receiveFlooded processes a message once, and relays it by the default rule of section 3.4.1,
// whether or not its type is known.
func (d *Daemon) receiveFlooded(radio protocols.Radio, sender *neighbour, m Message) {
	if !sender.symmetric() {
		return
	}
	now, id := d.host.Now(), messageID{m.Origin, m.Sequence}
	seen, known := d.duplicates.Get(id, now)
	if !known {
		seen = &duplicate{}
		d.duplicates.Add(id, seen, now)
		if handle := d.handlers[m.Type]; handle != nil {
			handle(m)
		}
	} else if seen.relayed || seen.heardOn>>radio&1 != 0 {
		return
	}
	seen.heardOn |= 1 << radio
	seen.relayed = sender.selector > now && m.TTL > 1
	if seen.relayed {
		m.TTL--
		m.Hops++
		d.post(m)
		d.relayed.Add(1)
		if !d.jitter.Running() {
			d.jitter.Set(timing.UpTo(d.host, d.config.maxJitter()))
		}
	}
}
