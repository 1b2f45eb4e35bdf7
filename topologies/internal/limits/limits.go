// Package limits bounds what a topology may hold, for the generators and the readers alike.
package limits

import "fmt"

// The limits, which docs/formats.md lists.
const (
	Nodes     = 60_000
	Links     = 500_000
	Waypoints = 2_000_000
	Nesting   = 100
	Columns   = 1000
	Rates     = 16
	// Metres bounds a coordinate, and Seconds an instant of a trace.
	Metres  = 1e8
	Seconds = 1e9
)

// Past words the refusal of more things than a limit allows.
func Past(things string, limit int) string {
	return fmt.Sprintf("past the limit on %s, %d", things, limit)
}
