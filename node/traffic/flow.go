// Package traffic generates a run's flows at their sources, and checks and measures them at their receivers.
package traffic

import (
	"math"
	"time"

	"meshemu/protocols"
)

// Kind is how a source paces its packets.
type Kind string

// The kinds of flow.
const (
	Saturate Kind = "saturate"
	CBR      Kind = "cbr"
	Poisson  Kind = "poisson"
	File     Kind = "file"
)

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
	// Size is each packet's UDP payload, in bytes.
	Size   int
	Active Period
	// PerSecond is the mean number of packets, for CBR and Poisson. Before the measured window it is
	// scaled by WarmupLoad.
	PerSecond  float64
	WarmupLoad float64
	// Content is the file that a File flow moves.
	Content []byte
}

// Receiver is a node that a flow is for.
type Receiver struct {
	Node protocols.NodeID
	// Member lists when it is, in order. Only a group's receivers come and go.
	Member []Period
}

func (r *Receiver) isMember(t time.Duration) bool {
	for _, period := range r.Member {
		if period.Contains(t) {
			return true
		}
	}
	return false
}

// chunk returns the part of the file that a packet carries, and false past the file's end.
func (f *Flow) chunk(sequence uint32) ([]byte, bool) {
	if int(sequence) >= f.chunks() {
		return nil, false
	}
	room := f.Size - StampSize
	start := int(sequence) * room
	return f.Content[start:min(start+room, len(f.Content))], true
}

func (f *Flow) chunks() int {
	room := f.Size - StampSize
	return max((len(f.Content)+room-1)/room, 1)
}
