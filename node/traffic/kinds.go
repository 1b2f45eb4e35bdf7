package traffic

import "time"

// Periods is how long an OnOff flow sends and pauses, on average.
type Periods struct {
	On, Off time.Duration
	Law     Law
}

// Law is how the lengths of periods are distributed about their mean.
type Law string

// The laws. Pareto has the shape 1.5, and so no finite variance.
const (
	Exponential Law = "exponential"
	Pareto      Law = "pareto"
	Fixed       Law = "fixed"
)

// Codec is that of a Voice flow. Each sends a packet every [VoiceInterval].
type Codec string

// The codecs.
const (
	G711 Codec = "g711"
	G729 Codec = "g729"
)

// VoiceInterval is the speech in one packet.
const VoiceInterval = 20 * time.Millisecond

// Size returns the UDP payload of a packet: the speech and an RTP header.
func (c Codec) Size() int {
	const rtpHeader = 12
	if c == G729 {
		return rtpHeader + 20
	}
	return rtpHeader + 160
}

// Departure is one packet of a Replay flow.
type Departure struct {
	// After counts from the flow's start.
	After time.Duration
	// Size is the UDP payload.
	Size int
}

// Congestion is a TCP sender's congestion control.
type Congestion string

// The kinds of congestion control.
const (
	Cubic Congestion = "cubic"
	Reno  Congestion = "reno"
)

// Transport describes the connections of a TCP or Web flow.
type Transport struct {
	Congestion Congestion
	// Window is the receiver's, in bytes.
	Window int
	// Bytes is the size of a TCP flow's transfer, or zero if it has no end. The sizes of a Web flow's
	// are log-normal, with the mean Bytes and with Sigma as the deviation of their logarithm.
	Bytes int64
	Sigma float64
	// Think is the mean of the exponential pause before each of a Web flow's transfers.
	Think time.Duration
}
