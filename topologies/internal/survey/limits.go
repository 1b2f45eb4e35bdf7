package survey

import "fmt"

// The limits on what a file may hold, which docs/formats.md lists. The generators keep to them too,
// so that whatever they make can be saved and read again.
const (
	MaxNodes     = 60_000
	MaxLinks     = 500_000
	MaxWaypoints = 2_000_000
	MaxNesting   = 100
	MaxColumns   = 1000
	MaxRates     = 16
	// MaxMetres bounds a coordinate, and MaxSeconds an instant of a trace.
	MaxMetres  = 1e8
	MaxSeconds = 1e9
)

// Past words the refusal of more things than a limit allows.
func Past(things string, limit int) string {
	return fmt.Sprintf("past the limit on %s, %d", things, limit)
}
