package netdev

import (
	"errors"
	"fmt"
	"net"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"meshemu/internal/udp"
	"meshemu/protocols"
)

// MakeRouter has the kernel itself use the node's radios and forward between them, on routes that a
// daemon installs.
func MakeRouter(node protocols.NodeID, network *protocols.Network, mtu int) error {
	err := set("ipv4/ip_forward=1", "ipv6/conf/all/forwarding=1", "ipv6/conf/all/accept_dad=0",
		"ipv4/conf/all/rp_filter=0", "ipv4/conf/all/send_redirects=0", "ipv4/conf/all/accept_redirects=0")
	if err != nil {
		return err
	}
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	defer handle.Close()
	for radio := range network.Radios {
		if err := attach(handle, node, protocols.Radio(radio), network.Size(), mtu); err != nil {
			return fmt.Errorf("configuring %s: %w", RadioName(protocols.Radio(radio)), err)
		}
	}
	return nil
}

func attach(handle *netlink.Handle, node protocols.NodeID, radio protocols.Radio, nodes, mtu int) error {
	name := RadioName(radio)
	link, err := handle.LinkByName(name)
	if err != nil {
		return err
	}
	v4, v6 := "ipv4/conf/"+name, "ipv6/conf/"+name
	address := node.RadioAddress(radio)
	// With a /32 only the daemon's routes lead anywhere.
	own := &netlink.Addr{IPNet: subnet(address, 32), Broadcast: (address | 0xFFFF).IP().AsSlice()}
	err = errors.Join(
		set(v4+"/rp_filter=0", v4+"/send_redirects=0", v4+"/accept_redirects=0",
			v6+"/accept_dad=0", v6+"/router_solicitations=0"),
		setLinkLocal(link, fromHardwareAddress), withSocket(func(fd int) error { return disableOffloads(fd, name) }),
		handle.LinkSetMTU(link, mtu), handle.AddrAdd(link, own), handle.LinkSetUp(link))
	// Permanent neighbours spare the air, and do not count against the limit that all namespaces share.
	for other := 0; other < nodes && err == nil; other++ {
		if id := protocols.NodeID(other); id != node {
			err = addNeighbour(handle, link, id, radio)
		}
	}
	return err
}

func addNeighbour(handle *netlink.Handle, link netlink.Link, node protocols.NodeID, radio protocols.Radio) error {
	mac := udp.MAC(node, radio)
	entry := netlink.Neigh{LinkIndex: link.Attrs().Index, State: netlink.NUD_PERMANENT, HardwareAddr: mac[:]}
	entry.IP = node.RadioAddress(radio).IP().AsSlice()
	if err := handle.NeighSet(&entry); err != nil {
		return err
	}
	// The link-local address of RFC 4291, appendix A.
	entry.IP = net.IP{0xFE, 0x80, 0, 0, 0, 0, 0, 0, mac[0] ^ 2, mac[1], mac[2], 0xFF, 0xFE, mac[3], mac[4], mac[5]}
	if err := handle.NeighSet(&entry); err != nil && !errors.Is(err, unix.EAFNOSUPPORT) {
		return err
	}
	return nil
}

// disableOffloads has the kernel finish checksums and split segments before it sends.
func disableOffloads(fd int, name string) error {
	type ethtoolValue struct{ command, value uint32 }
	var request struct {
		name  [unix.IFNAMSIZ]byte
		value *ethtoolValue
		_     [24]byte
	}
	copy(request.name[:], name)
	for _, offload := range []uint32{unix.ETHTOOL_STSO, unix.ETHTOOL_SGSO, unix.ETHTOOL_STXCSUM, unix.ETHTOOL_SRXCSUM, unix.ETHTOOL_SSG} {
		request.value = &ethtoolValue{command: offload, value: 0}
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL, uintptr(unsafe.Pointer(&request))); errno != 0 {
			return fmt.Errorf("switching offloads off: %w", errno)
		}
	}
	return nil
}
