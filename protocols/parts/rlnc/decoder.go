package rlnc

// Decoder is a [Buffer] that also recovers each native packet as soon as what it holds determines
// it. Call Reset before any other method.
//
// Beside each vector, its basis records which of the packets held add up to it. Payloads are
// therefore untouched until Next asks for one.
type Decoder struct {
	// Buffer recodes what the decoder holds. After its own Reset it serves as a plain buffer, for a node
	// that only forwards; between the decoder's Reset and Next, add packets through the decoder alone.
	Buffer
	returned []bool
	// first is the number of the first packet that Next has not returned.
	first  int
	native row
}

// Reset empties the decoder for a batch of size packets, at most [MaxBatch]. For a batch that grows, give its limit.
func (d *Decoder) Reset(size int) {
	d.reset(size, size)
	d.returned, d.first = append(d.returned[:0], make([]bool, size)...), 0
}

// Add keeps a copy of the packet if it is innovative, and reports whether it was.
func (d *Decoder) Add(packet Coded) bool {
	column := d.newColumn(packet.Vector)
	if column < 0 {
		return false
	}
	d.basis.rest[d.Size()+d.Rank()] = 1
	d.keep(column, packet)
	d.basis.separate(column)
	return true
}

// AddNative is Add for the native packet of that number.
func (d *Decoder) AddNative(number int, payload []byte) bool {
	var unit [MaxBatch]byte
	if number < 0 || number >= len(unit) {
		return false
	}
	unit[number] = 1
	return d.Add(Coded{Vector: unit[:number+1], Payload: payload})
}

// Next returns the first native packet that can be decoded and has not been returned yet, or false
// if there is none for now. The payload may end in extra zeros, and is valid until the next call.
func (d *Decoder) Next() (number int, payload []byte, ok bool) {
	for d.first < d.span && d.returned[d.first] {
		d.first++
	}
	for number := d.first; number < d.span; number++ {
		if !d.returned[number] && d.basis.solved(number) {
			d.returned[number] = true
			return number, d.decode(number), true
		}
	}
	return 0, nil, false
}

func (d *Decoder) decode(number int) []byte {
	d.native.empty()
	for i, factor := range d.basis.row(number)[d.Size():][:d.Rank()] {
		if factor != 0 {
			d.native.add(factor, &d.rows[i])
		}
	}
	return d.native.coded(d.Size()).Payload
}
