package rlnc

import (
	"math/rand/v2"
	"testing"
	"time"
)

const batchSize, packetSize = 32, 1400

// workload codes one batch, with the kernels or with a lookup table.
type workload struct {
	random  *rand.Rand
	natives [][]byte
	coded   []Coded

	buffer  Buffer
	decoder Decoder
	table   *tableDecoder
	packet  []byte
}

func newWorkload() *workload {
	w := &workload{
		random: rand.New(rand.NewPCG(7, 8)),
		table:  newTableDecoder(batchSize, packetSize),
		packet: make([]byte, batchSize+packetSize),
	}
	for range batchSize {
		w.natives = append(w.natives, randomBytes(w.random, packetSize))
	}
	w.encode()
	for w.table.rank < batchSize {
		if packet := w.buffer.Fresh(w.random); w.table.add(packet) {
			w.coded = append(w.coded, clone(packet))
		}
	}
	return w
}

func (w *workload) encode() {
	w.buffer.Reset(batchSize)
	for number, native := range w.natives {
		w.buffer.AddNative(number, native)
	}
	for range batchSize {
		w.buffer.Fresh(w.random)
	}
}

func (w *workload) decode() {
	w.decoder.Reset(batchSize)
	for _, packet := range w.coded {
		w.decoder.Add(packet)
		for more := true; more; {
			_, _, more = w.decoder.Next()
		}
	}
}

func (w *workload) encodeByTable() {
	for range batchSize {
		tableEncode(w.packet, w.natives, w.random)
	}
}

func (w *workload) decodeByTable() {
	w.table.reset()
	for _, packet := range w.coded {
		w.table.add(packet)
	}
}

// compare reports the payload rate of fast, and how many times faster it is than byTable.
func compare(b *testing.B, fast, byTable func()) {
	b.ReportAllocs()
	b.SetBytes(batchSize * packetSize)
	fast()
	for b.Loop() {
		fast()
	}
	batches, start := b.N/20+1, time.Now()
	for range batches {
		byTable()
	}
	tableSeconds := time.Since(start).Seconds() / float64(batches)
	b.ReportMetric(batchSize*packetSize/tableSeconds/1e6, "table-MB/s")
	b.ReportMetric(tableSeconds/(b.Elapsed().Seconds()/float64(b.N)), "times-table")
}

func BenchmarkEncode(b *testing.B) {
	w := newWorkload()
	compare(b, w.encode, w.encodeByTable)
}

func BenchmarkDecode(b *testing.B) {
	w := newWorkload()
	compare(b, w.decode, w.decodeByTable)
}
