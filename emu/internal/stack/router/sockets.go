package router

import (
	"errors"
	"fmt"
	"net/netip"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/poll"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// flowSockets is how generated flows use the kernel.
type flowSockets struct {
	// sender takes whole packets, and receivers see them as the kernel delivers them.
	sender    int
	receivers []int
	ipv6      bool
	buffer    [protocols.MaxPayload]byte
}

// transports holds what each receiver is for.
var transports = [...]int{unix.IPPROTO_UDP, unix.IPPROTO_TCP}

func openFlowSockets(ipv6 bool) (*flowSockets, error) {
	family, anywhere := unix.AF_INET, netip.IPv4Unspecified()
	if ipv6 {
		family, anywhere = unix.AF_INET6, netip.IPv6Unspecified()
	}
	var failures []error
	open := func(kind, protocol int) int {
		fd, err := unix.Socket(family, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
		failures = append(failures, err)
		return fd
	}
	s := &flowSockets{sender: open(unix.SOCK_RAW, unix.IPPROTO_RAW), ipv6: ipv6}
	// Without a socket on the flows' port, the kernel would answer each packet with an ICMP error.
	occupant := open(unix.SOCK_DGRAM, 0)
	failures = append(failures, ether.Nothing().Attach(occupant), unix.Bind(occupant, socketAddress(anywhere, traffic.Port)))
	for _, transport := range transports {
		receiver := open(unix.SOCK_RAW, transport)
		s.receivers = append(s.receivers, receiver)
		failures = append(failures, ether.ToPorts(traffic.Port, traffic.Port+traffic.ClientPorts, !ipv6).Attach(receiver),
			unix.SetsockoptInt(receiver, unix.SOL_SOCKET, unix.SO_RCVBUF, 4<<20))
		if ipv6 {
			for _, option := range []int{unix.IPV6_RECVPKTINFO, unix.IPV6_RECVHOPLIMIT, flowInfo} {
				failures = append(failures, unix.SetsockoptInt(receiver, unix.IPPROTO_IPV6, option, 1))
			}
		}
	}
	if err := errors.Join(failures...); err != nil {
		return nil, fmt.Errorf("opening the flows' sockets: %w", err)
	}
	return s, nil
}

// flowInfo is the option, and the control message, for the first word of an IPv6 header.
const flowInfo = 11

func socketAddress(address netip.Addr, port int) unix.Sockaddr {
	if address.Is4() {
		return &unix.SockaddrInet4{Addr: address.As4(), Port: port}
	}
	return &unix.SockaddrInet6{Addr: address.As16(), Port: port}
}

func (s *flowSockets) send(b []byte, to netip.Addr) bool {
	return unix.Sendto(s.sender, b, 0, socketAddress(to, 0)) == nil
}

// read passes on the generated packets that have reached this node.
func (s *flowSockets) read(index int, deliver func(*packet)) {
	for {
		var b []byte
		if s.ipv6 {
			b = s.readIPv6(index)
		} else {
			n, _ := poll.Read(s.receivers[index], s.buffer[:]) // An error leaves nothing to parse.
			b = s.buffer[:n]
		}
		p, ok := parse(b)
		if !ok {
			return
		}
		deliver(&p)
	}
}

// readIPv6 puts a packet together again, whose header the kernel hands over in pieces.
func (s *flowSockets) readIPv6(index int) []byte {
	var pieces [128]byte
	header := s.buffer[:ipv6HeaderLen]
	n, size, _, from, err := unix.Recvmsg(s.receivers[index], s.buffer[ipv6HeaderLen:], pieces[:], 0)
	source, ok := from.(*unix.SockaddrInet6)
	if err != nil || !ok {
		return nil
	}
	clear(header)
	copy(header[ipv6Source:], source.Addr[:])
	messages, _ := unix.ParseSocketControlMessage(pieces[:size])
	for _, m := range messages {
		switch m.Header.Type {
		case flowInfo:
			copy(header, m.Data[:4])
		case unix.IPV6_HOPLIMIT:
			header[ipv6HopLimit] = m.Data[0] | m.Data[3] // It is an int, in either byte order.
		case unix.IPV6_PKTINFO:
			copy(header[ipv6Source+16:], m.Data)
		}
	}
	header[0], header[ipv6Next] = header[0]|6<<4, byte(transports[index])
	return s.buffer[:ipv6HeaderLen+n]
}
