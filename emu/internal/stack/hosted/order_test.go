package hosted

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/internal/udp"
	"meshemu/linkem"
	"meshemu/protocols"
)

const ms = time.Millisecond

func TestNumberComesOffWithoutATrace(t *testing.T) {
	original := udp.Build(udp.Header{From: 1, To: 2, TTL: 64}, []byte("payload"))
	marked, _ := numbered(original, 0xBEEF)
	if !udp.Intact(marked) {
		t.Error("a numbered packet has a wrong checksum")
	}
	if got, number, ok := unnumbered(marked); !ok || number != 0xBEEF || !bytes.Equal(got, original) {
		t.Errorf("got %x, number %x, %v", got, number, ok)
	}
	if _, _, ok := unnumbered(original); ok {
		t.Error("found a number in a plain packet")
	}
}

type orderBench struct {
	sequencer
	released []uint16
}

func newOrderBench() *orderBench {
	b := &orderBench{}
	b.sequencer = sequencer{patience: 100 * ms, release: func(p protocols.Packet) {
		header, _, _ := udp.Open(p)
		b.released = append(b.released, header.ID)
	}}
	return b
}

func (b *orderBench) arrive(now time.Duration, numbers ...uint16) {
	for _, number := range numbers {
		b.add(now, number, udp.Build(udp.Header{ID: number}, nil))
	}
}

func (b *orderBench) expect(t *testing.T, numbers ...uint16) {
	t.Helper()
	if !slices.Equal(b.released, numbers) {
		t.Fatalf("released %v, want %v", b.released, numbers)
	}
	b.released = nil
}

func TestPacketsWaitForAGapButNotForever(t *testing.T) {
	b := newOrderBench()
	b.arrive(0, 0, 3, 2, 2)
	b.expect(t, 0)
	b.arrive(10*ms, 1, 6)
	b.expect(t, 1, 2, 3)
	b.arrive(50*ms, 5, 9)
	if next := b.expire(109 * ms); next != 110*ms {
		t.Errorf("next deadline %v", next)
	}
	b.expect(t)
	b.expire(110 * ms)
	b.expect(t, 5, 6)
	b.arrive(120*ms, 4)
	b.expect(t, 4)
	if next := b.expire(150 * ms); next != linkem.Never {
		t.Errorf("next deadline %v", next)
	}
	b.expect(t, 9)
}

func TestOrderHoldsAcrossTheWrap(t *testing.T) {
	b := newOrderBench()
	b.arrive(0, 60000)
	b.expect(t, 60000)
	b.arrive(0, 65534)
	b.expire(time.Second)
	b.arrive(time.Second, 1, 0, 65535)
	b.expect(t, 65534, 65535, 0, 1)
}

func TestHeldPacketsAreBounded(t *testing.T) {
	b := newOrderBench()
	for i := range mostHeld + 1 {
		b.arrive(0, uint16(2*i+1))
	}
	b.expect(t, 1)
}
