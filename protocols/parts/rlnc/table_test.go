package rlnc

import "math/rand/v2"

// This file is coding done plainly, with a lookup table and no kernels. Tests check against it and
// benchmarks measure against it.

var products, inverses = tables()

func tables() (products *[256][256]byte, inverses *[256]byte) {
	products, inverses = new([256][256]byte), new([256]byte)
	for a := range 256 {
		for b := range 256 {
			product := 0
			for x, y := a, b; y > 0; y >>= 1 {
				product ^= x * (y & 1)
				if x <<= 1; x > 255 {
					x ^= 0x11D
				}
			}
			products[a][b] = byte(product)
			if product == 1 {
				inverses[a] = byte(b)
			}
		}
	}
	return products, inverses
}

func tableAddScaled(sum []byte, factor byte, row []byte) {
	times, sum := &products[factor], sum[:len(row)]
	for i, x := range row {
		sum[i] ^= times[x]
	}
}

// tableEncode fills packet with a code vector and then the payload that it describes.
func tableEncode(packet []byte, natives [][]byte, random *rand.Rand) {
	clear(packet)
	for i, native := range natives {
		packet[i] = byte(1 + random.IntN(255))
		tableAddScaled(packet[len(natives):], packet[i], native)
	}
}

// tableDecoder does Gauss-Jordan elimination on whole packets. Row i has its pivot in column i.
type tableDecoder struct {
	rows [][]byte
	rest []byte
	rank int
}

func newTableDecoder(size, length int) *tableDecoder {
	d := &tableDecoder{rest: make([]byte, size+length)}
	for range size {
		d.rows = append(d.rows, make([]byte, size+length))
	}
	return d
}

func (d *tableDecoder) reset() {
	for _, row := range d.rows {
		clear(row)
	}
	d.rank = 0
}

func (d *tableDecoder) add(packet Coded) bool {
	clear(d.rest)
	copy(d.rest, packet.Vector)
	copy(d.rest[len(d.rows):], packet.Payload)
	pivot := -1
	for i, row := range d.rows {
		if row[i] != 0 {
			tableAddScaled(d.rest, d.rest[i], row)
		} else if pivot < 0 && d.rest[i] != 0 {
			pivot = i
		}
	}
	if pivot < 0 {
		return false
	}
	tableAddScaled(d.rows[pivot], inverses[d.rest[pivot]], d.rest)
	for i, row := range d.rows {
		if i != pivot && row[pivot] != 0 {
			tableAddScaled(row, row[pivot], d.rows[pivot])
		}
	}
	d.rank++
	return true
}

func (d *tableDecoder) solved(number int) bool {
	for i, coefficient := range d.rows[number][:len(d.rows)] {
		if (coefficient != 0) != (i == number) {
			return false
		}
	}
	return true
}
