package more

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch/batchtest"
	"meshemu/protocols/internal/hosttest"
)

const s, a, b, d = 0, 1, 2, 3

// workedExample gives A a credit of 0.6835 and B, of higher priority, one of 0.8913.
func workedExample(settings protocols.Settings) *batchtest.Mesh {
	join := hosttest.Join
	m := batchtest.New(settings, 4, join(s, a, 0.8), join(s, b, 0.4), join(s, d, 0.1), join(a, b, 0.7), join(a, d, 0.3), join(b, d, 0.9))
	m.Lose = func(_ protocols.Transmission, at protocols.NodeID) bool { return at == d }
	m.Send(s, d, 32)
	return m
}

func drain(m *batchtest.Mesh, node protocols.NodeID) (frames float64) {
	for _, ok := m.Transmit(node); ok; _, ok = m.Transmit(node) {
		frames++
	}
	return frames
}

func TestForwardersSendTheirCreditForEachFrameFromUpstream(t *testing.T) {
	m := workedExample(Definition.Defaults())
	for range 100 {
		m.Transmit(s)
	}
	fromA := drain(m, a)
	if want := math.Ceil(100 * 0.6835); fromA != want {
		t.Errorf("A sent %v frames, want %v", fromA, want)
	}
	if got, want := drain(m, b), math.Ceil((100+fromA)*0.8913); got != want {
		t.Errorf("B sent %v frames, want %v", got, want)
	}
	if got := drain(m, a); got != 0 {
		t.Errorf("A sent %v frames on credit from downstream", got)
	}
}

// With no collisions and a prompt ACK, the source's cost is that of the SOR paper's section III-B.
func TestSourceCostGrowsExponentiallyWithOverratedHops(t *testing.T) {
	const hops, believed, actual, packets, want = 5, 0.8, 0.6, 128, 5.27
	links := hosttest.Chain(hops + 1)
	for i := range links {
		links[i].Delivery = believed
	}
	large := Definition.Defaults().(*settings)
	large.Batch, large.Pacing = packets, false
	random, frames := rand.New(rand.NewPCG(1, 2)), 0.0
	const batches = 8
	for range batches {
		m := batchtest.New(large, hops+1, links...)
		m.Lose = func(t protocols.Transmission, _ protocols.NodeID) bool {
			return !t.BatchAck && random.Float64() >= actual
		}
		m.Hosts[0].Net.Queue = packets
		for m.Send(0, hops, packets); len(m.Hosts[hops].Delivered) < packets; frames++ {
			m.Transmit(0)
			for relay := protocols.NodeID(1); relay < hops; relay++ {
				drain(m, relay)
			}
		}
	}
	if got := frames / batches / packets; math.Abs(got/want-1) > 0.06 {
		t.Errorf("the source sends %.2f frames a packet, want %v", got, want)
	}
}

func TestShortBatchIsPacedAfterItsShare(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 3, hosttest.Join(0, 1, 0.5), hosttest.Join(1, 2, 0.5))
	m.Send(0, 2, 3)
	m.Advance(5 * time.Millisecond)
	burst := drain(m, 0)
	m.Advance(5 * time.Millisecond)
	if later := drain(m, 0); burst != 6 || later != 1 {
		t.Errorf("sent %v frames and then %v, want 6 and 1", burst, later)
	}
}

func TestFullBatchIsPacedOnlyIfAsked(t *testing.T) {
	for _, asked := range []bool{false, true} {
		chosen := Definition.Defaults().(*settings)
		chosen.PaceEveryBatch, chosen.Redundancy = asked, 3
		m := batchtest.New(chosen, 3, hosttest.Join(0, 1, 0.5), hosttest.Join(1, 2, 0.5))
		m.Send(0, 2, 32)
		if burst := drain(m, 0); asked && burst != 64 || !asked && burst != 96 {
			t.Errorf("pace_every_batch = %v: %v frames without a pause, want its share of 64 if paced and else all 96", asked, burst)
		}
	}
}

func TestRedundancyLimitsTheSource(t *testing.T) {
	limited := Definition.Defaults().(*settings)
	limited.Redundancy = 2
	m := workedExample(limited)
	m.Send(s, d, 32)
	if got := drain(m, s); got != 64 {
		t.Errorf("sent %v frames of a batch of 32", got)
	}
	m.Advance(time.Second)
	if dropped, next := m.Hosts[s].Drops[protocols.DropExpired], drain(m, s); dropped != 32 || next != 64 {
		t.Errorf("dropped %d packets, and sent %v frames of the next batch", dropped, next)
	}
}

func TestHeaderWithTenForwarders(t *testing.T) {
	m := batchtest.New(Definition.Defaults(), 12, hosttest.Chain(12)...)
	m.Send(0, 11, 32)
	const longest = 1363 + 28
	if sent, _ := m.Transmit(0); len(sent.Payload)-longest != 71 {
		t.Errorf("the header has %d bytes", len(sent.Payload)-longest)
	}
}

func FuzzFrame(f *testing.F) { batchtest.Fuzz(f, Definition.Defaults()) }
