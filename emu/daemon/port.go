package daemon

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
	"meshemu/internal/input"
	"meshemu/protocols"
)

const (
	// sendBuffer keeps few frames in the kernel, so that the rest wait where the protocol can still revise them.
	sendBuffer    = 16 << 10
	receiveBuffer = 4 << 20
	// leastMTU leaves IPv4 its 576 bytes, after the envelope and a protocol's header.
	leastMTU = 576 + headroom
	headroom = envelopeLen + protocols.MaxPayload - protocols.MaxPacket
)

type mac [6]byte

var everyone = mac{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}

// etherMesh is the EtherType as packet sockets want it.
var etherMesh = binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, uint16(protocols.EtherMesh)))

// port is a packet socket on one of the machine's interfaces. It changes nothing there that outlasts it.
type port struct {
	name      string
	radio     protocols.Radio
	overhears bool
	fd        int

	// index is that of the interface when it was last there. One that is plugged in again has another.
	index, mtu int
	up         bool
}

func openPort(name string, radio protocols.Radio, overhears bool) (*port, error) {
	link, err := netlink.LinkByName(name)
	if errors.As(err, new(netlink.LinkNotFoundError)) {
		var names []string
		all, _ := net.Interfaces()
		for _, other := range all {
			names = append(names, other.Name)
		}
		return nil, input.Errorf("%s", input.Unknown("interface", name, names))
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("looking for %s: %w", name, err)
	case link.Attrs().EncapType != "ether":
		return nil, input.Errorf("%s carries no Ethernet frames: its type is %s", name, link.Attrs().EncapType)
	case link.Attrs().MTU < leastMTU:
		return nil, input.Errorf("%s has an MTU of %d, and needs %d", name, link.Attrs().MTU, leastMTU)
	}
	p := &port{name: name, radio: radio, overhears: overhears}
	if p.fd, err = unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0); errors.Is(err, unix.EPERM) {
		return nil, errors.New("the daemon needs the capabilities CAP_NET_ADMIN and CAP_NET_RAW: run it as root, or by its systemd unit")
	} else if err != nil {
		return nil, advice.PacketSocket(err)
	}
	if unix.SetsockoptInt(p.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		err = unix.SetsockoptInt(p.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer)
	}
	if err = errors.Join(err, unix.SetsockoptInt(p.fd, unix.SOL_SOCKET, unix.SO_SNDBUF, sendBuffer), p.follow(link.Attrs())); err != nil {
		p.close()
		return nil, fmt.Errorf("opening %s: %w", name, err)
	}
	return p, nil
}

func (p *port) close() { unix.Close(p.fd) }

// follow takes the interface's present state.
func (p *port) follow(link *netlink.LinkAttrs) error {
	if link.Index != p.index {
		if err := unix.Bind(p.fd, &unix.SockaddrLinklayer{Ifindex: link.Index, Protocol: etherMesh}); err != nil {
			return os.NewSyscallError("bind", err)
		}
		if p.overhears {
			request := unix.PacketMreq{Ifindex: int32(link.Index), Type: unix.PACKET_MR_PROMISC}
			if err := unix.SetsockoptPacketMreq(p.fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP, &request); err != nil {
				return os.NewSyscallError("setsockopt", err)
			}
		}
	}
	p.index, p.mtu, p.up = link.Index, max(link.MTU, envelopeLen+1), link.RawFlags&unix.IFF_RUNNING != 0
	return nil
}

// refresh looks at the interface again, and reports whether it has gone down or come up.
func (p *port) refresh() bool {
	was := p.up
	if link, err := netlink.LinkByName(p.name); err != nil || p.follow(link.Attrs()) != nil {
		p.up = false
	}
	return p.up != was
}

func (p *port) state() string {
	if p.up {
		return "up"
	}
	return "down"
}

// receive returns false if nothing waits. An error is the kernel's one report that the interface went down.
func (p *port) receive(buffer []byte) (b []byte, from mac, ok bool) {
	n, address, err := unix.Recvfrom(p.fd, buffer, 0)
	sender, ok := address.(*unix.SockaddrLinklayer)
	if err != nil || !ok {
		return nil, from, false
	}
	return buffer[:n], mac(sender.Addr[:6]), true
}

// congested reports whether the interface has yet to send what it was given.
func (p *port) congested() bool {
	ready, err := unix.Poll([]unix.PollFd{{Fd: int32(p.fd), Events: unix.POLLOUT}}, 0)
	return p.up && err == nil && ready == 0
}

// send cuts a frame into as many pieces as the MTU demands.
func (p *port) send(to mac, e envelope, buffer []byte) error {
	address := &unix.SockaddrLinklayer{Ifindex: p.index, Protocol: etherMesh, Halen: uint8(len(to))}
	copy(address.Addr[:], to[:])
	for payload := e.Payload; ; {
		e.Payload = payload[e.offset:min(e.offset+p.mtu-envelopeLen, len(payload))]
		if err := unix.Sendto(p.fd, e.appendTo(buffer[:0]), 0, address); err != nil {
			return err
		}
		if e.offset += len(e.Payload); e.offset == len(payload) {
			return nil
		}
	}
}
