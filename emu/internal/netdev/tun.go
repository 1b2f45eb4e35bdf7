package netdev

import (
	"fmt"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
	"meshemu/protocols"
)

const (
	// TUNName is the interface through which a node's programs reach the mesh.
	TUNName   = "mesh0"
	tunDevice = "/dev/net/tun"

	allGroups protocols.Address = 224 << 24
)

func openTUN() (int, error) {
	fd, err := unix.Open(tunDevice, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, advice.TUN(&os.PathError{Op: "open", Path: tunDevice, Err: err})
	}
	return fd, nil
}

// CheckTUN finds out whether this user may open the TUN driver, without making a device.
func CheckTUN() error {
	fd, err := openTUN()
	if err != nil {
		return err
	}
	return unix.Close(fd)
}

// AddTUN gives the node its address, routes the mesh and all groups to it, and returns the
// non-blocking descriptor of its packets. The device has no offloads, so they arrive whole and summed.
// The daemon calls this on real machines, so it must change nothing that outlasts the device.
func AddTUN(address protocols.Address, mtu int) (int, error) {
	fd, err := openTUN()
	if err != nil {
		return 0, err
	}
	request, err := unix.NewIfreq(TUNName)
	if err == nil {
		request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
		err = unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
	}
	if err == nil {
		err = configureTUN(address, mtu)
	}
	if err != nil {
		unix.Close(fd)
		return 0, advice.TUN(err)
	}
	return fd, nil
}

func configureTUN(address protocols.Address, mtu int) error {
	// Version 2 reports each join and leave in a plain message of its own.
	if err := set("ipv4/conf/" + TUNName + "/force_igmp_version=2"); err != nil {
		return err
	}
	index, err := Raise(TUNName)
	if err != nil {
		return err
	}
	link := &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: index, Name: TUNName}}
	if err := netlink.LinkSetMTU(link, mtu); err != nil {
		return fmt.Errorf("setting its MTU: %w", err)
	}
	if err := netlink.AddrAdd(link, &netlink.Addr{IPNet: subnet(address, 16)}); err != nil {
		return fmt.Errorf("setting its address: %w", err)
	}
	for _, to := range []netlink.Route{{Dst: subnet(allGroups, 4)}, {Dst: subnet(protocols.BroadcastAddress, 32)}} {
		to.LinkIndex, to.Scope = index, netlink.SCOPE_LINK
		if err := netlink.RouteAdd(&to); err != nil {
			return fmt.Errorf("routing %v: %w", to.Dst, err)
		}
	}
	return nil
}
