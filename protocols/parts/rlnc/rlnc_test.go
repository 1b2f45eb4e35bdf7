package rlnc

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomBytes(random *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}

func clone(c Coded) Coded { return Coded{slices.Clone(c.Vector), slices.Clone(c.Payload)} }

func paddedEqual(got, want []byte) bool {
	return bytes.HasPrefix(got, want) && len(bytes.Trim(got[len(want):], "\x00")) == 0
}

// A batch grows at a source and crosses a lossy relay, in buffers that earlier batches have used.
// At every step the decoder must agree with plain elimination on what is new and what is solved.
func TestDecodesEachPacketAsEarlyAsPossible(t *testing.T) {
	const longest = 200
	random := rand.New(rand.NewPCG(1, 2))
	var source, relay Buffer
	var decoder Decoder
	for _, size := range []int{32, 1, 120, 2, 33, MaxBatch, 7, 64} {
		source.Reset(size)
		relay.Reset(size)
		decoder.Reset(size)
		reference := newTableDecoder(size, longest)
		var natives [][]byte
		decoded := make([]bool, size)
		for !decoder.Full() {
			if len(natives) < size && random.IntN(2) == 0 || len(natives) == 0 {
				natives = append(natives, randomBytes(random, random.IntN(longest+1)))
				source.AddNative(len(natives)-1, natives[len(natives)-1])
			}
			if random.IntN(4) > 0 || relay.Rank() == 0 {
				packet := source.Fresh(random)
				packet.Vector = packet.Vector[:source.Span()]
				if before := relay.Rank(); relay.Add(packet) != (relay.Rank() > before) {
					t.Fatalf("size %d: Add disagrees with the rank", size)
				}
			}
			packet := relay.Pending(random)
			if random.IntN(4) == 0 {
				continue
			}
			if got, want := decoder.Add(packet), reference.add(packet); got != want {
				t.Fatalf("size %d: innovative = %v, want %v", size, got, want)
			}
			relay.Sent()
			for number, payload, ok := decoder.Next(); ok; number, payload, ok = decoder.Next() {
				if decoded[number] || !paddedEqual(payload, natives[number]) {
					t.Fatalf("size %d: packet %d is repeated or wrong", size, number)
				}
				decoded[number] = true
			}
			for number := range natives {
				if decoded[number] != reference.solved(number) {
					t.Fatalf("size %d: packet %d decoded = %v", size, number, decoded[number])
				}
			}
		}
		if slices.Contains(decoded, false) {
			t.Fatalf("size %d: full rank, but decoded only %v", size, decoded)
		}
	}
}

func TestGrowingBatchNeverWaitsOnAPerfectLink(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var source Buffer
	var decoder Decoder
	for range 20 {
		source.Reset(120)
		decoder.Reset(120)
		for want := range 120 {
			source.AddNative(want, []byte{byte(want)})
			decoder.Add(source.Fresh(random))
			if number, payload, ok := decoder.Next(); !ok || number != want || payload[0] != byte(want) {
				t.Fatalf("Next() = %d, %v, %v, want packet %d", number, payload, ok, want)
			}
		}
	}
}

func TestLaterPacketDecodesAcrossAGap(t *testing.T) {
	var decoder Decoder
	decoder.Reset(3)
	decoder.Add(Coded{Vector: []byte{1, 1}, Payload: []byte{1 ^ 2}})
	decoder.Add(Coded{Vector: []byte{1, 1, 1}, Payload: []byte{1 ^ 2 ^ 4}})
	if number, payload, ok := decoder.Next(); !ok || number != 2 || payload[0] != 4 {
		t.Errorf("Next() = %d, %v, %v, want packet 2", number, payload, ok)
	}
	if number, _, ok := decoder.Next(); ok {
		t.Errorf("decoded packet %d, which is undetermined", number)
	}
	decoder.AddNative(1, []byte{2})
	if number, payload, ok := decoder.Next(); !ok || number != 0 || payload[0] != 1 {
		t.Errorf("Next() = %d, %v, %v, want packet 0", number, payload, ok)
	}
}

func TestPendingChangesOnlyWithNewsOrSent(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var buffer Buffer
	buffer.Reset(9)
	for number := range 8 {
		buffer.AddNative(number, []byte{1})
	}
	first := clone(buffer.Pending(random))
	buffer.AddNative(8, []byte{1, 2})
	revised := clone(buffer.Pending(random))
	if !bytes.Equal(revised.Vector[:8], first.Vector[:8]) || revised.Vector[8] == 0 || len(revised.Payload) != 2 {
		t.Errorf("revised %v to %v", first, revised)
	}
	buffer.Sent()
	if next := buffer.Pending(random); bytes.Equal(next.Vector, revised.Vector) {
		t.Errorf("%v is pending again", next)
	}
}

func TestRefusesUselessVectors(t *testing.T) {
	var decoder Decoder
	decoder.Reset(2)
	for _, vector := range [][]byte{nil, {0, 0}, {1, 2, 3}} {
		if decoder.Add(Coded{Vector: vector}) {
			t.Errorf("kept %v", vector)
		}
	}
}

func TestAllocatesNothingOnceWarm(t *testing.T) {
	batch := newWorkload()
	for name, work := range map[string]func(){"encode": batch.encode, "decode": batch.decode} {
		if allocations := testing.AllocsPerRun(3, work); allocations != 0 {
			t.Errorf("%s allocates %v times a batch", name, allocations)
		}
	}
}
