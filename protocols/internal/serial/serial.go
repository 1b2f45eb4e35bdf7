// Package serial compares sequence numbers that wrap around, as RFC 1982 does.
package serial

// After reports whether a is ahead of b, by less than half of all numbers.
func After[N ~uint16 | ~uint32](a, b N) bool { return a != b && a-b <= ^N(0)/2 }
