package router

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/poll"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// kernel is the network stack of a node's namespace.
type kernel struct {
	// sender takes whole packets, receiver sees those of generated flows as the kernel delivers them,
	// and prober asks for routes.
	sender, receiver, prober int
	// card is the latest instance of the protocol.
	card   *card
	buffer [protocols.MaxPacket]byte
}

// openKernel opens the sockets through which generated flows use the kernel.
func openKernel() (*kernel, error) {
	var failures []error
	open := func(kind, protocol int) int {
		fd, err := unix.Socket(unix.AF_INET, kind|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, protocol)
		failures = append(failures, err)
		return fd
	}
	k := &kernel{sender: open(unix.SOCK_RAW, unix.IPPROTO_RAW), receiver: open(unix.SOCK_RAW, unix.IPPROTO_UDP), prober: open(unix.SOCK_DGRAM, 0)}
	// Without a socket on the flows' port, the kernel would answer each packet with an ICMP error.
	occupant := open(unix.SOCK_DGRAM, 0)
	err := errors.Join(append(failures,
		ether.ToUDPPort(traffic.Port).Attach(k.receiver),
		unix.SetsockoptInt(k.receiver, unix.SOL_SOCKET, unix.SO_RCVBUF, 4<<20),
		ether.Nothing().Attach(occupant),
		unix.Bind(occupant, &unix.SockaddrInet4{Port: traffic.Port}))...)
	if err != nil {
		return nil, fmt.Errorf("opening the flows' sockets: %w", err)
	}
	return k, nil
}

// readDelivered passes on the generated packets that have reached this node.
func (k *kernel) readDelivered() {
	for {
		n, _ := poll.Read(k.receiver, k.buffer[:]) // An error leaves nothing to parse.
		packet, ok := protocols.ParsePacket(slices.Clone(k.buffer[:n]))
		if !ok {
			return
		}
		k.card.host.Deliver(packet)
	}
}

func socketAddress(to protocols.Address) unix.Sockaddr {
	return &unix.SockaddrInet4{Addr: to.IP().As4(), Port: traffic.Port}
}

func (k *kernel) send(p protocols.Packet) bool {
	return unix.Sendto(k.sender, p, 0, socketAddress(p.Destination())) == nil
}

func (k *kernel) hasRoute(to protocols.Address) bool {
	return unix.Connect(k.prober, socketAddress(to)) == nil
}

// routes describes the routes that the daemon has installed.
func routes(network *protocols.Network) protocols.Table {
	table := protocols.Table{Name: "routes", Columns: []string{"to", "via", "interface", "metric"}}
	list, _ := netlink.RouteList(nil, netlink.FAMILY_V4) // A listing that a change interrupts is still worth showing.
	for _, route := range list {
		link, err := netlink.LinkByIndex(route.LinkIndex)
		if err != nil || route.Type != unix.RTN_UNICAST || route.Dst == nil {
			continue
		}
		to := route.Dst.String()
		if ones, bits := route.Dst.Mask.Size(); ones == bits {
			to = nameOf(route.Dst.IP, network)
		}
		table.Rows = append(table.Rows, []string{to, nameOf(route.Gw, network), link.Attrs().Name, strconv.Itoa(route.Priority)})
	}
	return table
}

func nameOf(ip net.IP, network *protocols.Network) string {
	if ip.To4() == nil {
		return "-"
	}
	if id, known := network.Owner(protocols.Address(binary.BigEndian.Uint32(ip.To4()))); known {
		return network.Names[id]
	}
	return ip.String()
}
