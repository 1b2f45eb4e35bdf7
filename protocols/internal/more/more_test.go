package more

import (
	"math"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch/batchtest"
)

const s, a, b, d = 0, 1, 2, 3

// workedExample gives A a credit of 0.6835 and B, of higher priority, one of 0.8913.
func workedExample(settings protocols.Settings) *batchtest.Mesh {
	join := batchtest.Join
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
	m := batchtest.New(Definition.Defaults(), 12, batchtest.Chain(12)...)
	m.Send(0, 11, 32)
	const longest = 1363 + 28
	if sent, _ := m.Transmit(0); len(sent.Payload)-longest != 71 {
		t.Errorf("the header has %d bytes", len(sent.Payload)-longest)
	}
}

func FuzzFrame(f *testing.F) { batchtest.Fuzz(f, Definition.Defaults()) }
