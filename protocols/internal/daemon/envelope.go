package daemon

import (
	"meshemu/internal/udp"
	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// Envelope is the IP and UDP headers around a protocol's datagrams: [IPv4] or [IPv6].
type Envelope interface {
	seal(from protocols.NodeID, instance Instance, d Datagram) protocols.Frame
	open(protocols.Radio, protocols.Frame) (Instance, Datagram, frameKind)
}

// frameKind is what an envelope makes of a frame.
type frameKind uint8

const (
	foreign frameKind = iota
	damaged
	intact
)

// IPv4 is UDP from a radio's address, with the instance as the packet's identification.
type IPv4 struct {
	Port uint16
	// Subnet sends broadcasts to the radio's own network, and not to 255.255.255.255.
	Subnet bool
}

func (e IPv4) seal(from protocols.NodeID, instance Instance, d Datagram) protocols.Frame {
	header := udp.Header{
		From: from.RadioAddress(d.Peer.Radio), To: e.address(d.Peer),
		FromPort: e.Port, ToPort: e.Port, ID: uint16(instance), TTL: d.TTL,
	}
	return protocols.Frame{To: d.Peer.To, Type: protocols.EtherIPv4, Payload: udp.Build(header, d.Payload)}
}

func (e IPv4) address(peer forward.Hop) protocols.Address {
	switch {
	case peer.To != protocols.Broadcast:
		return peer.To.RadioAddress(peer.Radio)
	case e.Subnet:
		return protocols.NodeID(0).RadioAddress(peer.Radio) | 0xFFFF
	}
	return protocols.BroadcastAddress
}

func (e IPv4) open(radio protocols.Radio, frame protocols.Frame) (Instance, Datagram, frameKind) {
	packet, _ := protocols.ParsePacket(frame.Payload)
	header, payload, ok := udp.Open(packet)
	switch {
	case !ok || frame.Type != protocols.EtherIPv4 || header.FromPort != e.Port || header.ToPort != e.Port,
		header.From != frame.From.RadioAddress(radio) || header.To != e.address(forward.Hop{To: frame.To, Radio: radio}):
		return 0, Datagram{}, foreign
	case !udp.Intact(packet):
		return 0, Datagram{}, damaged
	}
	return Instance(header.ID), Datagram{forward.Hop{To: frame.From, Radio: radio}, header.TTL, payload}, intact
}
