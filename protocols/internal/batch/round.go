package batch

// Round counts the times that a source has started a stalled batch afresh, modulo 16.
type Round uint8

// Next returns the round that follows.
func (r Round) Next() Round { return (r + 1) % 16 }

// After reports whether r is the newer of the two.
func (r Round) After(other Round) bool {
	ahead := (r - other) % 16
	return ahead > 0 && ahead <= 12
}
