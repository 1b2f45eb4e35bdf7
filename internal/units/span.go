// Package units holds the kinds of value that scenarios are written in, and parses them as people type them.
package units

import "meshemu/internal/rng"

// Span is a number, or an interval to draw one from. A scenario writes 50 or [25, 75].
type Span struct{ Low, High float64 }

// Draw returns a uniform value from the span.
func (s Span) Draw(stream *rng.Stream) float64 { return stream.Between(s.Low, s.High) }
