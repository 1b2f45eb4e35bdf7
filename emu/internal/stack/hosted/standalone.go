package hosted

import (
	"time"

	"meshemu/emu/internal/control"
	"meshemu/node"
)

// Device is a node's TUN device by itself, for a node outside the emulator.
type Device struct{ tunnel *tunnel }

// OpenDevice makes the device, and joins it to the host. It goes when its descriptor is closed, with its
// address and routes.
func OpenDevice(config node.Config, host *node.Host) (Device, error) {
	t, err := openTunnel(&control.Setup{Node: config}, host, false)
	host.Application, host.Dropped = t.deliver, t.dropped
	return Device{t}, err
}

// FD returns the descriptor that is readable while programs have sent something.
func (d Device) FD() int { return d.tunnel.fd }

// Read passes that on.
func (d Device) Read(now time.Duration) error { return d.tunnel.read(now) }

// Settle does the device's own work, and reports whether there was any.
func (d Device) Settle(now time.Duration) bool {
	due := now >= d.tunnel.due
	d.tunnel.settle(now)
	return due
}
