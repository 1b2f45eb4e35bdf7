package tcp

import (
	"math"
	"slices"
	"testing"
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/udp"
	"meshemu/protocols"
)

func TestEveryByteArrivesInOrderThroughLossReorderingAndDuplication(t *testing.T) {
	var retransmissions, timeouts int
	for seed := range uint64(600) {
		random := rng.New(seed, "test")
		loss, copies := random.Between(0, 0.35)*float64(random.IntN(2)), random.Between(0, 0.3)
		jitter := math.Pow(10, random.Between(5, 9))
		transfer := Transfer{
			// Sequence numbers wrap during most transfers.
			ISN: -uint32(random.IntN(50_000)), Bytes: int64(16 + random.IntN(1<<random.IntN(19))),
			Size: 64 + random.IntN(1400), Least: 16, Cubic: seed%2 == 0,
		}
		p := connect(t, transfer, &path{window: 4000 << random.IntN(10), fate: func(s *Segment, _ bool) (delays []time.Duration) {
			if n := len(s.Payload); n > transfer.Size || n > 0 && n < transfer.Least {
				t.Fatalf("seed %d: a segment of %d bytes", seed, n)
			}
			for more := random.Float64() >= loss; more; more = random.Float64() < copies {
				delays = append(delays, oneWay+time.Duration(random.Exponential(jitter)))
			}
			return delays
		}}).run(Never)
		if p.read != transfer.Bytes || p.events[Completion] != 1 || !p.receiver.closed() || len(p.receiver.held) > 0 {
			t.Fatalf("seed %d: read %d of %d bytes, with events %v", seed, p.read, transfer.Bytes, p.events)
		}
		retransmissions, timeouts = retransmissions+p.events[Retransmission], timeouts+p.events[Timeout]
	}
	if retransmissions < 1000 || timeouts < 100 {
		t.Errorf("the paths were too kind: %d retransmissions and %d timeouts", retransmissions, timeouts)
	}
}

func TestSlowStartDoublesFromTenSegments(t *testing.T) {
	// The handshake takes a round trip, and then go 10, 20 and 40 segments.
	for segments, trips := range map[int64]int{1: 2, 10: 2, 11: 3, 30: 3, 31: 4, 70: 4, 71: 5} {
		if p := connect(t, Transfer{Bytes: segments * size}, &path{}).run(Never); p.completed != time.Duration(trips)*2*oneWay {
			t.Errorf("%d segments took %v", segments, p.completed)
		}
	}
}

func TestEverySecondSegmentIsAcknowledgedAndALoneOneLate(t *testing.T) {
	var acks int
	r := Accept(&Segment{}, 1<<20, func(*Segment) { acks++ }, func([]byte) {})
	for i := range uint32(quickAcks + 21) {
		r.Receive(5*ms, &Segment{Seq: 1 + i*size, Payload: content(0, size)})
	}
	if acks != quickAcks+10 || r.Deadline() != 45*ms {
		t.Fatalf("%d ACKs, and the next at %v", acks, r.Deadline())
	}
	if r.Expire(45 * ms); acks != quickAcks+11 || r.Deadline() != Never {
		t.Errorf("%d ACKs, and the next at %v", acks, r.Deadline())
	}
}

func TestBlocksNameTheLatestIslandsAndDuplicatesFirst(t *testing.T) {
	var last *Segment
	r := Accept(&Segment{Seq: math.MaxUint32}, 1<<20, func(s *Segment) { last = s }, func([]byte) {})
	for _, step := range []struct {
		seq, ack uint32
		want     []Block
	}{
		{10, 0, []Block{{10, 20}}},
		{30, 0, []Block{{30, 40}, {10, 20}}},
		{50, 0, []Block{{50, 60}, {30, 40}, {10, 20}}},
		{70, 0, []Block{{70, 80}, {50, 60}, {30, 40}}},
		{20, 0, []Block{{10, 40}, {70, 80}, {50, 60}}},
		{20, 0, []Block{{20, 30}, {10, 40}, {70, 80}}},
		{0, 40, []Block{{70, 80}, {50, 60}}},
		{0, 40, []Block{{0, 10}, {70, 80}, {50, 60}}},
	} {
		if r.Receive(0, &Segment{Seq: step.seq, Payload: content(0, 10)}); last.Ack != step.ack || !slices.Equal(last.Blocks, step.want) {
			t.Fatalf("after %d: %d and %v", step.seq, last.Ack, last.Blocks)
		}
	}
}

func TestLossesInOneWindowCostOneReductionAndNoTimeout(t *testing.T) {
	for _, cubic := range []bool{false, true} {
		// All three are among the first ten, of which the first two open the window to twelve.
		p := connect(t, Transfer{Bytes: 100 * size, Cubic: cubic}, losing(2, 4, 5)).run(Never)
		want := map[bool]int{false: 6, true: 8}[cubic]
		if got := p.sender.State().Threshold; got != want || p.events[Retransmission] != 3 || p.events[Timeout] != 0 {
			t.Errorf("cubic %v: threshold %d, events %v", cubic, got, p.events)
		}
	}
}

func TestALostRetransmissionCostsNoTimeout(t *testing.T) {
	if p := connect(t, Transfer{Bytes: 200 * size}, losing(20, 20)).run(Never); p.events[Retransmission] != 2 || p.events[Timeout] != 0 {
		t.Errorf("events %v", p.events)
	}
}

func TestAProbeFindsALossAtTheTail(t *testing.T) {
	p := &path{}
	p.fate = func(s *Segment, forward bool) []time.Duration {
		if forward && p.clock.Now() == 2*oneWay && (p.number(s) >= 3 || s.Flags&FIN != 0) {
			return nil
		}
		return []time.Duration{oneWay}
	}
	// The last ACK comes at 40 ms, and the probe goes 42 ms later. Three round trips follow: its own, that
	// of one repair, and that of the other two.
	if connect(t, Transfer{Bytes: 6 * size}, p).run(Never); p.completed != 142*ms || p.events[Timeout] != 0 {
		t.Errorf("done at %v, with events %v", p.completed, p.events)
	}
}

func TestTimeoutsDoubleUpToAMinute(t *testing.T) {
	var times []time.Duration
	p := &path{}
	p.fate = func(*Segment, bool) []time.Duration {
		times = append(times, p.clock.Now()/time.Second)
		return nil
	}
	connect(t, Transfer{Bytes: size}, p).run(200 * time.Second)
	if want := []time.Duration{0, 1, 3, 7, 15, 31, 63, 123, 183}; !slices.Equal(times, want) {
		t.Errorf("SYNs at seconds %d", times)
	}
}

// stalling returns a path whose data, for half a second, is lost or else held until the end of it.
func stalling(lose bool) *path {
	p := &path{window: 20 * size}
	p.fate = func(_ *Segment, forward bool) []time.Duration {
		switch now := p.clock.Now(); {
		case !forward || now < 500*ms || now >= time.Second:
			return []time.Duration{oneWay}
		case lose:
			return nil
		default:
			return []time.Duration{time.Second - now + oneWay}
		}
	}
	return p
}

func TestATimeoutIsUndoneOnlyIfNothingWasLost(t *testing.T) {
	for _, lose := range []bool{false, true} {
		p := connect(t, Transfer{Bytes: Endless}, stalling(lose)).run(2 * time.Second)
		reduced, resent := p.sender.State().Threshold > 0, p.events[Retransmission]
		if p.events[Timeout] == 0 || reduced != lose || lose && resent < 20 || !lose && resent > 3 {
			t.Errorf("lose %v: state %+v, events %v", lose, p.sender.State(), p.events)
		}
	}
}

func TestTheMarginWidensUntilReorderingCostsNothing(t *testing.T) {
	p := &path{window: 50 * size}
	p.fate = func(s *Segment, _ bool) []time.Duration {
		if p.number(s)%10 == 5 {
			return []time.Duration{oneWay + 12*ms}
		}
		return []time.Duration{oneWay}
	}
	early := connect(t, Transfer{Bytes: Endless}, p).run(time.Second).events[Retransmission]
	if all := p.run(5 * time.Second).events[Retransmission]; early == 0 || all != early || p.sender.State().Window < 45 {
		t.Errorf("%d retransmissions and then %d, state %+v", early, all, p.sender.State())
	}
}

func TestTheReceiversWindowBoundsTheRate(t *testing.T) {
	p := connect(t, Transfer{Bytes: Endless}, &path{window: 200 * size})
	before := p.run(time.Second).read
	if got := p.run(2*time.Second).read - before; got != 50*200*size || p.sender.State().Window > 400 {
		t.Errorf("%d bytes in 50 round trips, state %+v", got, p.sender.State())
	}
}

// With one loss in every n segments, theory gives the mean window: for Reno, Mathis and others, "The
// Macroscopic Behavior of the TCP Congestion Avoidance Algorithm"; for CUBIC, RFC 9438, section 5.1.
func TestMeanWindowUnderPeriodicLossIsTheorys(t *testing.T) {
	for _, c := range []struct {
		cubic bool
		n     int
		rtt   time.Duration
		want  float64
	}{
		{false, 1000, 20 * ms, math.Sqrt(1.5 * 1000)},
		{true, 1000, 20 * ms, math.Sqrt(1.5 * 1000)},
		{true, 2000, 500 * ms, 1.054 * math.Pow(0.5*2000, 0.75)},
	} {
		sent, p := 0, &path{}
		p.fate = func(s *Segment, _ bool) []time.Duration {
			if len(s.Payload) > 0 {
				if sent++; sent%c.n == 0 {
					return nil
				}
			}
			return []time.Duration{c.rtt / 2}
		}
		const trips = 400
		before := connect(t, Transfer{Bytes: Endless, Size: 100, Cubic: c.cubic}, p).run(trips * c.rtt).read
		got := float64(p.run(2*trips*c.rtt).read-before) / 100 / trips
		// Fast convergence, which the formula leaves out, costs CUBIC's curve some of its height.
		if ratio := got / c.want; ratio < 0.8 || ratio > 1.1 {
			t.Errorf("%+v: the mean window is %.1f", c, got)
		}
	}
}

func TestCloseRepairsWhatWasSentAndCompletesNothing(t *testing.T) {
	p := connect(t, Transfer{Bytes: 1000 * size}, losing(7)).run(25 * ms)
	p.sender.Close(25 * ms)
	if p.run(Never); p.read != 10*size || p.events[Completion] != 0 || !p.receiver.closed() {
		t.Errorf("read %d, events %v", p.read, p.events)
	}
}

func FuzzEndsSurviveAnySegment(f *testing.F) {
	f.Add([]byte((&Segment{Seq: 1, Ack: 2001, Flags: ACK, Blocks: []Block{{4001, 9001}}, Payload: content(0, 9)}).Packet(udp.Header{})[20:]))
	f.Add([]byte((&Segment{Seq: 5001, Ack: 1 << 31, Flags: FIN}).Packet(udp.Header{})[20:]))
	f.Fuzz(func(t *testing.T, b []byte) {
		if len(b) < headerLen || len(b) > 1500 {
			return
		}
		packet := protocols.Packet(slices.Concat(make([]byte, 20), b))
		packet[36], packet[37] = 0, 0
		sum := udp.SealIP(udp.Header{}, protocolTCP, packet)
		packet[36], packet[37] = byte(sum>>8), byte(sum)
		if s, ok := Parse(packet); ok {
			p := connect(t, Transfer{Bytes: 50 * size}, losing(3)).run(35 * ms)
			p.sender.transfer.Send, p.receiver.send, p.receiver.read = func(*Segment) {}, func(*Segment) {}, func([]byte) {}
			p.sender.Receive(35*ms, &s)
			p.receiver.Receive(35*ms, &s)
			p.run(time.Second)
		}
	})
}
