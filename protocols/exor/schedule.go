package exor

import (
	"time"

	"meshemu/protocols"
)

// schedule predicts when this node's turn comes. Turns go round the forwarder list from the highest
// priority to the lowest, and a batch begins with the source's.
type schedule struct {
	timer protocols.Timer
	gap   int
	// self is this node's place among that many.
	self, places int
	// packetTime is the smoothed time between the data frames of a turn.
	packetTime time.Duration

	// The last frame heard: its sender's place, the frames left in its turn, and when.
	lastSender, lastLeft int
	lastAt               time.Duration
}

// measure takes the time since the sender's last data frame into the estimate.
func (s *schedule) measure(sender, left int, now time.Duration) {
	const smoothing = 10
	if frames := s.lastLeft - left; sender == s.lastSender && frames > 0 {
		// The bound keeps out a pair of frames that are from different turns.
		sample := min((now-s.lastAt)/time.Duration(frames), 4*s.packetTime)
		s.packetTime += (sample - s.packetTime) / smoothing
	}
	s.lastSender, s.lastLeft, s.lastAt = sender, left, now
}

// after sets the timer to follow a turn that has that long to run, and the turns of the nodes between.
func (s *schedule) after(sender int, remaining time.Duration) {
	between := (s.self - sender - 1 + s.places) % s.places
	s.timer.Set(remaining + time.Duration(between*s.gap)*s.packetTime)
}
