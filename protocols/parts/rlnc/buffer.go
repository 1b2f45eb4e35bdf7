package rlnc

import "math/rand/v2"

// Buffer holds the innovative packets of one batch and combines them. Payloads stay as they
// arrived: elimination touches code vectors only. Call Reset before any other method.
type Buffer struct {
	basis basis
	rows  []row
	span  int

	// pending combines the first mixed rows.
	pending row
	mixed   int
}

// row is a code vector and its payload end to end, padded with zeros to the kernels' width, so that
// one call scales both.
type row struct {
	bytes   []byte
	payload int
}

func (r *row) empty() { r.bytes, r.payload = r.bytes[:0], 0 }

func (r *row) add(factor byte, other *row) {
	r.bytes = zeroExtend(r.bytes, len(other.bytes))
	r.payload = max(r.payload, other.payload)
	addScaled(r.bytes, factor, other.bytes)
}

func (r *row) coded(size int) Coded {
	end := size + r.payload
	return Coded{Vector: r.bytes[:size:size], Payload: r.bytes[size:end:end]}
}

// Reset empties the buffer for a batch of size packets, at most [MaxBatch]. For a batch that grows, give its limit.
func (b *Buffer) Reset(size int) { b.reset(size, 0) }

func (b *Buffer) reset(size, extra int) {
	b.basis.reset(size, extra)
	b.rows, b.span = b.rows[:0], 0
	b.Sent()
}

// Size returns what Reset was given.
func (b *Buffer) Size() int { return b.basis.size }

// Rank returns the number of independent packets held.
func (b *Buffer) Rank() int { return len(b.rows) }

// Full reports whether the buffer holds enough to decode the whole batch.
func (b *Buffer) Full() bool { return b.Rank() == b.Size() }

// Span returns one more than the number of the last native packet that is in any packet held.
func (b *Buffer) Span() int { return b.span }

func (b *Buffer) newColumn(vector []byte) int {
	if b.Full() || len(vector) > b.Size() {
		return -1
	}
	return b.basis.reduce(vector)
}

// Add keeps a copy of the packet if it is innovative, and reports whether it was.
// A vector that is longer than the batch is not.
func (b *Buffer) Add(packet Coded) bool {
	column := b.newColumn(packet.Vector)
	if column >= 0 {
		b.keep(column, packet)
	}
	return column >= 0
}

// AddNative is Add for the native packet of that number.
func (b *Buffer) AddNative(number int, payload []byte) bool {
	var unit [MaxBatch]byte
	if number < 0 || number >= len(unit) {
		return false
	}
	unit[number] = 1
	return b.Add(Coded{Vector: unit[:number+1], Payload: payload})
}

// keep stores the packet that the basis has just reduced to that column.
func (b *Buffer) keep(column int, packet Coded) {
	b.basis.insert(column)
	b.span = max(b.span, column+1)

	if len(b.rows) < cap(b.rows) {
		b.rows = b.rows[:len(b.rows)+1]
	} else {
		b.rows = append(b.rows, row{})
	}
	kept, size := &b.rows[len(b.rows)-1], b.Size()
	padded := roundUp(size+len(packet.Payload), wideStep)
	if cap(kept.bytes) < padded {
		kept.bytes = make([]byte, padded)
	}
	kept.bytes, kept.payload = kept.bytes[:padded], len(packet.Payload)
	clear(kept.bytes[copy(kept.bytes, packet.Vector):size])
	clear(kept.bytes[size+copy(kept.bytes[size:], packet.Payload):])
}

// Pending returns the next packet to send: a combination of everything held, each with a random
// non-zero factor. Its vector has Size bytes. The buffer must not be empty, and the result is valid
// until the buffer's next call.
//
// Until Sent is called, Pending keeps the combination and mixes in only what has been added since,
// so revising a frame that waits for the air costs one row rather than a batch.
func (b *Buffer) Pending(random *rand.Rand) Coded {
	var draw uint64
	for ; b.mixed < len(b.rows); b.mixed++ {
		for byte(draw) == 0 {
			if draw >>= 8; draw == 0 {
				draw = random.Uint64()
			}
		}
		b.pending.add(byte(draw), &b.rows[b.mixed])
		draw >>= 8
	}
	return b.pending.coded(b.Size())
}

// Sent has the next Pending draw a new combination.
func (b *Buffer) Sent() {
	b.pending.empty()
	b.mixed = 0
}

// Fresh returns a new combination: it is Sent and then Pending.
func (b *Buffer) Fresh(random *rand.Rand) Coded {
	b.Sent()
	return b.Pending(random)
}
