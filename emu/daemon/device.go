package daemon

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/stack/hosted"
	"meshemu/internal/input"
	"meshemu/node"
	"meshemu/protocols"
)

// usualMTU is the most that the device is given.
const usualMTU = 1500

// checkAddresses refuses a machine that uses the mesh's addresses already, since the daemon would take them over.
func checkAddresses() error {
	addresses, err := netlink.AddrList(nil, netlink.FAMILY_V4)
	if err != nil {
		return fmt.Errorf("listing this machine's addresses: %w", err)
	}
	for _, a := range addresses {
		if ip := a.IP.To4(); ip[0] == 10 && ip[1] == 0 {
			return input.Errorf("%s has the address %v, and the mesh needs all of 10.0.0.0/16", a.Label, a.IP)
		}
	}
	return nil
}

// openDevice makes the TUN device, whose packets fit in one frame of the smallest interface.
func (d *daemon) openDevice() (hosted.Device, error) {
	device, err := hosted.OpenDevice(node.Config{ID: d.self, Network: d.network}, d.host)
	if err != nil {
		return device, err
	}
	mtu := usualMTU
	for _, p := range d.ports {
		mtu = min(mtu, p.mtu-headroom)
	}
	link, err := netlink.LinkByName(netdev.TUNName)
	if err == nil {
		err = errors.Join(netlink.LinkSetMTU(link, mtu), d.removeNeedlessRoutes(link))
	}
	if err != nil {
		unix.Close(device.FD())
		return device, fmt.Errorf("configuring %s: %w", netdev.TUNName, err)
	}
	return device, nil
}

// removeNeedlessRoutes leaves multicast and broadcasts to the machine's other networks, unless the protocol carries them.
func (d *daemon) removeNeedlessRoutes(link netlink.Link) error {
	routes, err := netlink.RouteList(link, netlink.FAMILY_V4)
	for _, route := range routes {
		switch first := route.Dst.IP.To4()[0]; {
		case first == 224 && !d.definition.Serves(protocols.Multicast), first == 255 && !d.definition.Serves(protocols.OneHopBroadcast):
			err = errors.Join(err, netlink.RouteDel(&route))
		}
	}
	return err
}
