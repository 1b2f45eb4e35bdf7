package wire

// After reports whether the sequence number a is ahead of b, by less than half of all numbers, as
// RFC 1982 compares numbers that wrap around.
func After[N ~uint16 | ~uint32](a, b N) bool { return a != b && a-b <= ^N(0)/2 }
