package linkstate

import (
	"time"

	"meshemu/protocols"
)

const (
	// The most bytes of advertisements in a probe, and in a frame of their own.
	probeRoom = 400
	frameRoom = 1400
	// frameOverhead is roughly what a frame costs beyond its payload, in bytes.
	frameOverhead = 100
	// airDivisor keeps advertisements to a tenth of the air in probes, and as much again in frames of
	// their own, even if every neighbour has some to send. More would collide with probes, upset the
	// measurements, and so make yet more advertisements.
	airDivisor = 10
	// hurryDivisor sets the least mean wait before a frame of advertisements, as a share of the probe
	// interval. The wait gathers advertisements, and lets another node send them first.
	hurryDivisor = 16
)

// pace limits a radio's flooding to its share of the air.
type pace struct {
	neighbours int
	// lastFrame is the size of the latest frame of advertisements, or zero.
	lastFrame int
}

// bytesPerSecond is this radio's share.
func (p pace) bytesPerSecond(network *protocols.Network) int64 {
	return max(int64(network.Rate)/8/airDivisor/int64(p.neighbours+1), 1)
}

// roomInProbe returns how many bytes of advertisements a probe may carry.
func (p pace) roomInProbe(network *protocols.Network) int {
	return int(min(p.bytesPerSecond(network)*network.Probe.Interval.Milliseconds()/1000, probeRoom))
}

// meanWait returns the time until the next frame of advertisements.
func (p pace) meanWait(network *protocols.Network) time.Duration {
	earning := time.Duration(p.lastFrame+frameOverhead) * time.Second / time.Duration(p.bytesPerSecond(network))
	return max(earning, network.Probe.Interval/hurryDivisor)
}
