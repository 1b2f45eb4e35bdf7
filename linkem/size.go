package linkem

import (
	"unsafe"

	"meshemu/linkem/internal/air"
)

// Size is a rough estimate of a medium, made without building it.
type Size struct {
	// Links counts each direction on each channel.
	Links float64
	// Bytes is the medium's own memory, and Key the scenario's key that has the most part in it.
	Bytes float64
	Key   string
}

// Size estimates the medium. It takes time in proportion to the number of nodes.
func (c *Config) Size() Size {
	one, radios := air.Estimate(&c.Channel, c.Radio.phy(), c.Topology), float64(len(c.Radio.Channels))
	perStation := unsafe.Sizeof(station{}) + unsafe.Sizeof(transmitter{})
	if c.Radio.isHT() {
		perStation += unsafe.Sizeof(edca{})
	}
	stations := float64(float64(len(c.Topology.Nodes)) * float64(perStation))
	size := Size{Links: radios * one.Links, Bytes: radios * (one.Bytes + stations), Key: "topology.nodes"}
	switch sensed := one.Paths > 8*one.Links; {
	case stations > one.Bytes:
	case c.Topology.Explicit && sensed:
		size.Key = "channel.sense_hops"
	case c.Topology.Explicit:
		size.Key = "topology"
	case c.Channel.Model == "physical":
		size.Key = "channel.physical.power_dbm"
	case sensed && c.Channel.SenseRange >= c.Channel.InterferenceRange:
		size.Key = "channel.sense_range"
	case sensed:
		size.Key = "channel.interference_range"
	default:
		size.Key = "channel.range"
	}
	return size
}
