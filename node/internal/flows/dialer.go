package flows

import (
	"math"
	"time"

	"meshemu/internal/histogram"
	"meshemu/internal/rng"
	"meshemu/internal/timers"
	"meshemu/node/internal/tcp"
	"meshemu/node/traffic"
	"meshemu/protocols/parts/portable"
	"meshemu/results"
)

// Connections is what the sender of a TCP or web flow saw in the window.
type Connections struct {
	RoundTrips                histogram.Histogram
	Retransmissions, Timeouts int64
	// Transfers counts those with an end that were begun, and Completions has the time of each that was completed.
	Transfers   int64
	Completions histogram.Histogram
	Samples     []results.WindowSample
}

// label tells a connection from all others of a run. It is the SYN's sequence number, which the
// receiver repeats as its own, so the direction without data bears it in every segment: above the
// two bits that SYN and FIN use are sixteen that count the flow's connections, and then its number.
type label uint32

func labelOf(flow int, connection uint16) label { return label(flow<<18 | int(connection)<<2) }
func labelIn(sequence uint32) label             { return label(sequence &^ 3) }
func (l label) flow() int                       { return int(l >> 18) }
func (l label) follows(other label) bool        { return int16(l>>2-other>>2) > 0 }

// maxSamples bounds what a flow remembers of a long run. At that many, every second one is dropped.
const maxSamples = 1 << 13

// dialer is the source of a TCP or web flow. It has one connection at a time.
type dialer struct {
	*source
	sources  *Sources
	random   rng.Stream
	measured Connections

	sender *tcp.Sender
	label  label
	opened uint16
	// busy holds from a connection's SYN until all its data is acknowledged, or the flow stops.
	busy         bool
	timer, pause *timers.Timer
	payload      []byte

	sampleAt, interval time.Duration
}

func newDialer(s *Sources, from *source, interval time.Duration, random rng.Stream) *dialer {
	d := &dialer{source: from, sources: s, random: random, interval: max(interval, time.Millisecond)}
	d.timer = s.clock.NewTimer(func() { d.step(d.sender.Expire) })
	d.pause = s.clock.NewTimer(d.dial)
	if from.Kind == traffic.Web {
		d.think(from.Active.Start)
	} else if from.Active.Start < from.Active.End {
		d.pause.SetAt(from.Active.Start)
		s.clock.NewTimer(d.stop).SetAt(from.Active.End)
	}
	return d
}

// step lets the sender act, and sets the timer for it.
func (d *dialer) step(act func(now time.Duration)) {
	now := d.sources.clock.Now()
	d.sample(now)
	act(now)
	wakeAt(d.timer, d.sender.Deadline())
}

func wakeAt(timer *timers.Timer, deadline time.Duration) {
	if deadline == tcp.Never {
		timer.Stop()
	} else {
		timer.SetAt(deadline)
	}
}

func (d *dialer) think(from time.Duration) {
	if pause := d.random.Exponential(float64(d.Transport.Think)); pause < float64(d.Active.End-from) {
		d.pause.SetAt(from + time.Duration(pause))
	}
}

func (d *dialer) stop() {
	d.step(d.sender.Close)
	d.busy = false
}

// size returns that of the next transfer.
func (d *dialer) size() int64 {
	switch t := d.Transport; {
	case d.Kind == traffic.Web:
		factor := portable.Exp(float64(t.Sigma*normal(&d.random)) - float64(t.Sigma*t.Sigma/2))
		return int64(min(max(math.Round(float64(t.Bytes)*factor), traffic.StampSize), 1e15))
	case t.Bytes == 0:
		return tcp.Endless
	default:
		return t.Bytes
	}
}

// normal draws from the standard normal distribution, by Marsaglia's polar method.
func normal(stream *rng.Stream) float64 {
	for {
		x, y := stream.Between(-1, 1), stream.Between(-1, 1)
		if r := float64(x*x) + float64(y*y); r > 0 && r < 1 {
			return x * math.Sqrt(-2*portable.Log(r)/r)
		}
	}
}

func (d *dialer) dial() {
	s := d.sources
	port, size, began := uint16(traffic.Port+1+s.connections%traffic.ClientPorts), d.size(), s.clock.Now()
	s.connections++
	d.opened++
	d.label = labelOf(d.Number, d.opened)
	// A TCP flow's one transfer is measured even if it began in the warm-up.
	counts := size != tcp.Endless && (d.Kind == traffic.TCP || s.window.Contains(began))
	if counts {
		d.measured.Transfers++
	}
	transfer := tcp.Transfer{
		ISN: uint32(d.label), Bytes: size, Size: d.Size, Least: traffic.StampSize, Cubic: d.Transport.Congestion == traffic.Cubic,
		Read: d.read,
		Send: func(segment *tcp.Segment) {
			header := s.header(d.Flow)
			header.FromPort = port
			s.outbox = append(s.outbox, segment.Packet(header))
		},
		Tell: func(event tcp.Event, sample time.Duration) {
			if event != tcp.Completion {
				d.count(event, sample)
				return
			}
			if d.busy = false; counts {
				d.measured.Completions.Add(s.clock.Now() - began)
			}
			if d.Kind == traffic.Web {
				d.think(s.clock.Now())
			}
		},
	}
	d.step(func(now time.Duration) { d.sender, d.busy = tcp.Connect(now, transfer), true })
}

func (d *dialer) read(offset int64, size int) []byte {
	d.payload = append(d.payload[:0], streamAt(d.Flow, offset, size)...)
	d.sources.stamp(d.source, d.sources.clock.Now()).put(d.payload)
	return d.payload
}

func (d *dialer) count(event tcp.Event, sample time.Duration) {
	switch m := &d.measured; {
	case !d.sources.window.Contains(d.sources.clock.Now()):
	case event == tcp.RoundTrip:
		m.RoundTrips.Add(sample)
	case event == tcp.Retransmission:
		m.Retransmissions++
	case event == tcp.Timeout:
		m.Timeouts++
	}
}

// receive takes a segment from the receiver, and ignores those of past connections.
func (d *dialer) receive(segment *tcp.Segment) {
	if d.sender != nil && labelIn(segment.Seq) == d.label {
		d.step(func(now time.Duration) { d.sender.Receive(now, segment) })
	}
}

// sample notes the sender's state at each multiple of the interval before now, for which it has not changed.
func (d *dialer) sample(now time.Duration) {
	if !d.busy && d.sampleAt < now {
		d.sampleAt = (now + d.interval - 1).Truncate(d.interval)
	}
	for m := &d.measured; d.sampleAt < min(now, d.sources.window.End); d.sampleAt += d.interval {
		state := d.sender.State()
		m.Samples = append(m.Samples, results.WindowSample{At: d.sampleAt, Window: state.Window, Threshold: state.Threshold, RTT: state.RTT})
		if len(m.Samples) == maxSamples {
			for i := range maxSamples / 2 {
				m.Samples[i] = m.Samples[2*i+1]
			}
			m.Samples, d.interval = m.Samples[:maxSamples/2], 2*d.interval
		}
	}
}

// report returns nil for no dialer.
func (d *dialer) report() *Connections {
	if d == nil {
		return nil
	}
	d.sample(d.sources.clock.Now())
	return new(d.measured)
}
