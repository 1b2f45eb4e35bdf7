package rlnc

import "github.com/klauspost/reedsolomon"

// basis holds code vectors in echelon form. The row for column c has a 1 there and zeros in all
// later columns, which suits a batch that is still growing.
type basis struct {
	size int
	// stride is a row's length. Any bytes past size take part in the arithmetic but are never pivots.
	stride int
	rows   []byte
	filled []bool
	// rest is the row being reduced.
	rest []byte
}

func (b *basis) reset(size, extra int) {
	b.size, b.stride = size, roundUp(size+extra, narrowStep)
	b.rows = zeroExtend(b.rows[:0], size*b.stride)
	b.rest = zeroExtend(b.rest[:0], b.stride)
	b.filled = append(b.filled[:0], make([]bool, size)...)
}

func (b *basis) row(column int) []byte { return b.rows[column*b.stride:][:b.stride] }

// reduce subtracts rows from a copy of vector in rest, until it meets a non-zero in a column that
// has no row. It returns that column, or -1 if nothing is left.
func (b *basis) reduce(vector []byte) int {
	clear(b.rest[copy(b.rest, vector):])
	for column := len(vector) - 1; column >= 0; column-- {
		if factor := b.rest[column]; factor != 0 {
			if !b.filled[column] {
				return column
			}
			addScaled(b.rest, factor, b.row(column))
		}
	}
	return -1
}

// insert makes rest the row of the column that reduce returned.
func (b *basis) insert(column int) {
	addScaled(b.row(column), reedsolomon.Inv(b.rest[column]), b.rest)
	b.filled[column] = true
}

// separate brings the basis back to reduced form after an insert: no row has a non-zero in
// another's column.
func (b *basis) separate(inserted int) {
	added := b.row(inserted)
	for column := range inserted {
		if b.filled[column] {
			addScaled(added, added[column], b.row(column))
		}
	}
	for column := inserted + 1; column < b.size; column++ {
		row := b.row(column)
		addScaled(row, row[inserted], added)
	}
}

// solved reports whether a reduced basis has the unit vector of that column.
func (b *basis) solved(column int) bool {
	if !b.filled[column] {
		return false
	}
	for _, coefficient := range b.row(column)[:column] {
		if coefficient != 0 {
			return false
		}
	}
	return true
}
