package flows

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/timers"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// Network is where a node's sources put their packets.
type Network interface {
	Wants(protocols.Address) bool
	Send(protocols.Packet)
}

// Sources generates the flows that start at one node.
type Sources struct {
	network Network
	clock   *timers.Clock
	window  traffic.Period
	all     []*source
	// greedy holds the sources that send whenever the network wants, the next to be served first.
	greedy []*source
	nextID uint16
}

type source struct {
	*traffic.Flow
	sequence uint32
	// sent counts the window's packets for each receiver.
	sent []int64
}

// NewSources starts those of the flows that come from the node.
func NewSources(node protocols.NodeID, flows []traffic.Flow, window traffic.Period, seed uint64, clock *timers.Clock, network Network) *Sources {
	s := &Sources{network: network, clock: clock, window: window}
	for i := range flows {
		if flows[i].From != node {
			continue
		}
		from := &source{Flow: &flows[i], sent: make([]int64, len(flows[i].Receivers))}
		s.all = append(s.all, from)
		if from.Kind == traffic.Saturate || from.Kind == traffic.File {
			s.greedy = append(s.greedy, from)
			// The timer only wakes the node, which then calls TopUp.
			clock.NewTimer(func() {}).SetAt(from.Active.Start)
		} else if from.PerSecond > 0 {
			s.pace(from, rng.New(seed, "arrivals", from.Number))
		}
	}
	return s
}

// pace sends on a schedule of the flow's own, so that a late timer delays no later packet.
func (s *Sources) pace(from *source, arrivals rng.Stream) {
	due := from.Active.Start
	var timer *timers.Timer
	// wait moves on by so many mean gaps, of which the warm-up may hold fewer.
	wait := func(gaps float64) {
		gap := float64(time.Second) / from.PerSecond
		if warmup := float64(s.window.Start - due); warmup > 0 {
			if fit := warmup * from.WarmupLoad / gap; gaps >= fit {
				due, gaps = s.window.Start, gaps-fit
			} else {
				gap /= from.WarmupLoad
			}
		}
		if pause := float64(gaps*gap) + 0.5; pause < float64(from.Active.End-due) {
			due += time.Duration(pause)
			timer.SetAt(due)
		}
	}
	next := func() float64 {
		if from.Kind == traffic.Poisson {
			return arrivals.Exponential(1)
		}
		return 1
	}
	timer = s.clock.NewTimer(func() {
		s.emit(from, due)
		wait(next())
	})
	if from.Kind == traffic.CBR {
		// A random phase keeps equal flows from colliding in step.
		wait(arrivals.Float64())
	} else {
		wait(next())
	}
}

func (s *Sources) emit(from *source, created time.Duration) {
	if s.window.Contains(created) {
		for i := range from.Receivers {
			if from.Receivers[i].IsMember(created) {
				from.sent[i]++
			}
		}
	}
	s.nextID++
	packet := packetOf(from.Flow, from.sequence, s.nextID, created)
	from.sequence++
	s.network.Send(packet)
}

// TopUp sends one packet of a saturating or file flow if the network wants one, and reports whether
// it did. The flows take turns.
func (s *Sources) TopUp() bool {
	now := s.clock.Now()
	for i, from := range s.greedy {
		if !from.Active.Contains(now) || from.Kind == traffic.File && int(from.sequence) >= chunks(from.Flow) || !s.network.Wants(from.To) {
			continue
		}
		s.greedy = append(append(s.greedy[:i], s.greedy[i+1:]...), from)
		s.emit(from, now)
		return true
	}
	return false
}

// Sent is how many packets a flow generated in the window, for each of its receivers.
type Sent struct {
	Flow    int
	Packets []int64
}

// Report returns the counts so far.
func (s *Sources) Report() []Sent {
	var sent []Sent
	for _, from := range s.all {
		sent = append(sent, Sent{from.Number, from.sent})
	}
	return sent
}
