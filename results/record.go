// Package results reads what runs measured. [Open] a folder that meshemu wrote, and range over its
// [Folder.Runs], or take the means over seeds from [Folder.Summarise]. Metrics have the names of the
// columns in the folder's tables, and are NaN where those are empty.
package results

import (
	"time"

	"meshemu/topologies"
)

// Status says whether a run reached its end.
type Status string

// The values of Status.
const (
	OK     Status = "ok"
	Failed Status = "failed"
)

// ProtocolKey is the scenario key that names the protocol.
const ProtocolKey = "protocol.name"

// Setting is the value of one swept key, as text.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Run is everything that one run measured. A failed run has only the fields down to Error.
type Run struct {
	// Number counts the runs of a sweep from 1, and Point its combinations of swept values.
	Number   int       `json:"run"`
	Point    int       `json:"point"`
	Swept    []Setting `json:"swept,omitempty"`
	Seed     uint64    `json:"seed"`
	Protocol string    `json:"protocol"`
	Status   Status    `json:"status"`
	Error    string    `json:"error,omitempty"`
	// Warnings says what went wrong with real programs without failing the run.
	Warnings []string `json:"warnings,omitempty"`

	// Warmup is when the measured window began, and Duration its length.
	Warmup   time.Duration `json:"warmup"`
	Duration time.Duration `json:"duration"`
	// Digest hashes the time, sender and bytes of every frame of the run.
	Digest string `json:"digest"`
	Timing Timing `json:"timing"`

	// Delay is over all flows and receivers.
	Delay Delay `json:"delay"`
	// TCP is over all flows that use it, and nil without any.
	TCP   *TCP   `json:"tcp,omitempty"`
	Flows []Flow `json:"flows"`
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links,omitempty"`
	Marks []Mark `json:"marks,omitempty"`
	// Series is nil in results from before it was measured, as are [Flow.Journeys] and [Node.Activity].
	Series *Series `json:"series,omitempty"`
	Events []Event `json:"events,omitempty"`
	// RoutesReady is when every node first had a route to all that it can reach, and [Never] if that
	// did not happen or the protocol does not tell. It means nothing without a Series.
	RoutesReady time.Duration `json:"routes_ready,omitempty"`
	// Range is how far a frame can be decoded, in metres, where positions decide that.
	Range float64 `json:"range,omitempty"`

	// linkLosses sums the losses of Links, for a run that was read without them.
	linkLosses Counts
}

// Losses returns the frames lost on all links, by cause.
func (r *Run) Losses() Counts {
	if r.linkLosses != nil {
		return r.linkLosses
	}
	sums := Counts{}
	for i := range r.Links {
		for cause, lost := range r.Links[i].Losses {
			sums[cause] += lost
		}
	}
	return sums
}

// Timing says how well the host kept up with the wall clock. On a virtual clock only Faithful is set.
type Timing struct {
	Faithful    bool          `json:"faithful"`
	LatenessP50 time.Duration `json:"lateness_p50,omitempty"`
	LatenessP99 time.Duration `json:"lateness_p99,omitempty"`
	LatenessMax time.Duration `json:"lateness_max,omitempty"`
	// Stalled is the time for which the host was more than 5 ms behind.
	Stalled time.Duration `json:"stalled,omitempty"`
	// FramesLost counts frames that the host dropped, such as in a full socket.
	FramesLost int64 `json:"frames_lost,omitempty"`
}

// Delay summarises the delays of delivered packets. Percentiles are within 1%.
type Delay struct {
	Mean time.Duration `json:"mean"`
	P50  time.Duration `json:"p50"`
	P95  time.Duration `json:"p95"`
	P99  time.Duration `json:"p99"`
	Max  time.Duration `json:"max"`
}

// Flow is one flow as one of its receivers saw it.
type Flow struct {
	// Flow counts the run's flows from 1. The receivers of a multicast flow share the number.
	Flow int    `json:"flow"`
	From string `json:"from"`
	To   string `json:"to"`
	// Program marks the packets of real programs from one node to another, in place of a scenario's flow.
	Program bool `json:"program,omitempty"`
	// Sent counts packets generated in the window, while this receiver was a member.
	Sent int64 `json:"sent"`
	// Delivered counts those of them that arrived before the drain ended.
	Delivered int64 `json:"delivered"`
	// Bytes is the distinct payload that arrived inside the window.
	Bytes      int64 `json:"bytes"`
	Duplicates int64 `json:"duplicates"`
	Delay      Delay `json:"delay"`
	// LeastCost is the fewest transmissions per packet that any scheme could average (EOTX), on the
	// true links as they were when its packets arrived. It is 0 where there is no path, and for multicast.
	LeastCost float64   `json:"least_cost,omitempty"`
	Journeys  *Journeys `json:"journeys,omitempty"`
	// File is set for a flow that moves a file.
	File *File `json:"file,omitempty"`
	// TCP is set for a flow that uses it, and Call for one of voice.
	TCP  *TCP  `json:"tcp,omitempty"`
	Call *Call `json:"call,omitempty"`
}

// File is the outcome of a file transfer.
type File struct {
	// Intact is true if the whole file arrived, with the hash of the original.
	Intact bool `json:"intact"`
	// SHA256 is the hash of what arrived, and Took the time to its last byte, if all of it did.
	SHA256 string        `json:"sha256,omitempty"`
	Took   time.Duration `json:"took,omitempty"`
}

// Counts maps names to numbers. Zeros may be left out.
type Counts map[string]int64

// Node is what one node did in the window.
type Node struct {
	Name string `json:"name"`
	// Position is at the start of the run, and nil if unknown. Track is set if nodes move.
	Position *topologies.Point `json:"position,omitempty"`
	Track    topologies.Track  `json:"track,omitempty"`
	// Transmissions counts frames, retries too, but no MAC ACK, RTS or CTS. Bytes is their size on the air.
	Transmissions int64 `json:"transmissions"`
	Bytes         int64 `json:"bytes"`
	// Retries and Control count those of them that were repeats, and that carried no application data.
	Retries      int64 `json:"retries"`
	Control      int64 `json:"control"`
	ControlBytes int64 `json:"control_bytes"`
	// Airtime is the time spent sending, MAC ACKs, RTS and CTS included.
	Airtime time.Duration `json:"airtime"`
	// Corrupt counts delivered packets with a wrong byte.
	Corrupt int64 `json:"corrupt"`
	// Drops counts packets of the window that this node gave up on, by cause.
	Drops    Counts    `json:"drops,omitempty"`
	Activity *Activity `json:"activity,omitempty"`
	// Counters holds the protocol's own.
	Counters Counts `json:"counters,omitempty"`
	// Daemon is set under protocol external.
	Daemon *Daemon `json:"daemon,omitempty"`
}

// Link is what happened to one node's frames at another, in the window, on one channel.
type Link struct {
	From    string `json:"from"`
	To      string `json:"to"`
	Channel int    `json:"channel"`
	// Expected is the link's true long-run delivery at the radio's rate, without collisions.
	Expected float64 `json:"expected"`
	// Attempts is Received plus all Losses.
	Attempts int64 `json:"attempts"`
	Received int64 `json:"received"`
	// Carried counts the received frames that held application data and were addressed to To.
	Carried int64  `json:"carried,omitempty"`
	Losses  Counts `json:"losses,omitempty"`
}

// DropCauses and LossCauses are the keys of [Node.Drops] and [Link.Losses], in the order of their columns.
var (
	DropCauses = []string{"queue_full", "no_route", "retry_limit", "hop_limit", "expired", "node_down"}
	LossCauses = []string{"channel", "burst", "collision", "half_duplex", "out_of_range", "down"}
)

// Mark is a change of a route, or another that a protocol recorded, at any time of the run.
type Mark struct {
	At    time.Duration `json:"at"`
	Node  string        `json:"node"`
	Name  string        `json:"name"`
	Value string        `json:"value"`
}
