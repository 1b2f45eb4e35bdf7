// Package traffic describes the flows of a run, as plain data. A node generates and measures those
// that its configuration lists.
package traffic

import (
	"math"
	"time"

	"meshemu/internal/udp"
	"meshemu/node/internal/tcp"
	"meshemu/protocols"
)

// Port is both UDP ports of a generated packet, and the receiver's TCP port. It lies above Linux's
// range of ephemeral ports.
const Port = 61900

// ClientPorts is how many ports above Port the sources' TCP connections use in turn.
const ClientPorts = 1024

// StampSize is the least size of a payload: the flow's number, the sequence number and the time.
const StampSize = 16

// Kind is how a source paces its packets.
type Kind string

// The kinds of flow.
const (
	Saturate Kind = "saturate"
	CBR      Kind = "cbr"
	Poisson  Kind = "poisson"
	File     Kind = "file"
	OnOff    Kind = "onoff"
	Voice    Kind = "voip"
	Replay   Kind = "replay"
	TCP      Kind = "tcp"
	Web      Kind = "web"
)

// UsesTCP reports whether the kind's data goes over TCP, and not UDP.
func (k Kind) UsesTCP() bool { return k == TCP || k == Web }

// Period is a stretch of a run, from Start up to but not including End.
type Period struct{ Start, End time.Duration }

// Always is the whole of any run.
var Always = Period{End: math.MaxInt64}

// Contains reports whether an instant lies in the period.
func (p Period) Contains(t time.Duration) bool { return t >= p.Start && t < p.End }

// Flow is one source's packets to one address. It is plain data.
type Flow struct {
	// Number counts a run's flows from 1.
	Number    int
	From      protocols.NodeID
	To        protocols.Address
	Receivers []Receiver
	Kind      Kind
	// Size is each packet's UDP or TCP payload in bytes, or the largest where they differ.
	Size   int
	DSCP   uint8
	Active Period
	// PerSecond is the mean number of packets, for CBR, Poisson, Voice and OnOff while it is on. Before
	// the measured window it is scaled by WarmupLoad.
	PerSecond  float64
	WarmupLoad float64
	// Content is the file that a File flow moves.
	Content []byte
	// Each of these is set only for the kinds that it describes.
	Periods   *Periods
	Codec     Codec
	Schedule  []Departure
	Transport *Transport
}

// LargestPacket returns the size of the flow's largest IP packet.
func (f *Flow) LargestPacket() int {
	if f.Kind.UsesTCP() {
		// An ACK full of SACK blocks may be longer than a small segment.
		const longestHeaders = 80
		return max(f.Size+tcp.Overhead, longestHeaders)
	}
	return f.Size + udp.Overhead
}

// Receiver is a node that a flow is for.
type Receiver struct {
	Node protocols.NodeID
	// Member lists when it is, in order. Only a group's receivers come and go.
	Member []Period
}

// IsMember reports whether the packets generated at an instant are for this receiver.
func (r *Receiver) IsMember(t time.Duration) bool {
	for _, period := range r.Member {
		if period.Contains(t) {
			return true
		}
	}
	return false
}
