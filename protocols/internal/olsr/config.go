package olsr

import "time"

// Config holds the parameters of a Daemon.
type Config struct {
	// Hello, TC and MID are the intervals between messages of each type. A TC of zero sends none,
	// for a protocol that floods its own link state.
	Hello time.Duration `toml:"hello" min:"100ms" max:"10m"`
	TC    time.Duration `toml:"tc" min:"0s" max:"10m"`
	MID   time.Duration `toml:"mid" min:"100ms" max:"10m"`
	// Hold is how many of its intervals a HELLO stays valid for, and TopologyHold the same for a
	// flooded message.
	Hold         int `toml:"hold" min:"1" max:"100"`
	TopologyHold int `toml:"topology_hold" min:"1" max:"100"`
	// Coverage is how many MPRs should reach each two-hop neighbour.
	Coverage int `toml:"mpr_coverage" min:"1" max:"8"`
	// Willingness runs from 0, which never relays, to 7, which always does.
	Willingness int `toml:"willingness" min:"0" max:"7"`
	// Redundancy is what a TC lists: 0 the MPR selectors, 1 the MPRs too, 2 every neighbour.
	Redundancy int `toml:"tc_redundancy" min:"0" max:"2"`
}

// DefaultConfig is hardier than RFC 3626, whose routes lapse when three floods in a row die out.
// TopologyHold and Redundancy are olsrd's. Its Coverage of 7 would fill the air of a dense mesh.
func DefaultConfig() Config {
	config := rfcConfig()
	config.TopologyHold, config.Redundancy, config.Coverage = 60, advertiseNeighbours, 2
	return config
}

// rfcConfig returns the values that section 18 of RFC 3626 proposes.
func rfcConfig() Config {
	return Config{
		Hello: 2 * time.Second, TC: 5 * time.Second, MID: 5 * time.Second,
		Hold: 3, TopologyHold: 3, Coverage: 1, Willingness: willDefault,
	}
}

// Constants of RFC 3626.
const (
	port = 698

	willNever   = 0
	willDefault = 3
	willAlways  = 7

	advertiseRelays     = 1
	advertiseNeighbours = 2

	duplicateHold = 30 * time.Second
	floodTTL      = 255
)

// Limits of this implementation.
const (
	// maxPacket keeps a packet, in UDP and IPv4, within 1500 bytes.
	maxPacket = 1472
	// MaxBody is the size of the largest message that can be flooded.
	MaxBody = maxPacket - packetHeaderLen - messageHeaderLen
	// ipTTL is the usual one: no router forwards a broadcast, and Wireshark remarks on a low value.
	ipTTL = 64
	// maxListed is the most addresses in one HELLO or TC. A longer list takes several messages.
	maxListed = 300
	// maxWaiting bounds the messages that wait for one radio.
	maxWaiting = 512
	// maxDuplicates bounds the duplicate set.
	maxDuplicates = 1 << 15
	// overtakeIntervals is for how many TC intervals an older ANSN is taken for a TC that was overtaken.
	// After that its origin has restarted, and must not be ignored for all of a long TopologyHold.
	overtakeIntervals = 3
	// MinInterval keeps a TC interval close to zero from filling the air.
	MinInterval = 100 * time.Millisecond
)

func (c Config) helloValidity() time.Duration { return time.Duration(c.Hold) * c.Hello }

// FloodValidity returns how long a message that is flooded at that interval stays valid for.
func (c Config) FloodValidity(interval time.Duration) time.Duration {
	return time.Duration(c.TopologyHold) * interval
}

func (c Config) maxJitter() time.Duration { return c.Hello / 4 }
