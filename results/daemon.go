package results

import (
	"fmt"
	"math"
	"time"

	"meshemu/internal/display"
)

// Daemon is what a node's routing daemon took of the host over the whole run. Unlike all else in a
// run on the virtual clock, it differs from one time to the next.
type Daemon struct {
	CPU time.Duration `json:"cpu"`
	// Memory is its greatest resident size, in bytes.
	Memory int64 `json:"memory"`
}

var daemonMetrics = Metrics[*Node]{
	daemonMetric("daemon_cpu_s", "Daemons' CPU time", "s", func(d *Daemon) float64 { return d.CPU.Seconds() }),
	daemonMetric("daemon_memory_mb", "Daemons' memory", "MB", func(d *Daemon) float64 { return float64(d.Memory) / 1e6 }),
}

func daemonMetric(name, label, unit string, of func(*Daemon) float64) Metric[*Node] {
	return Metric[*Node]{name, label, unit, func(n *Node) float64 {
		if n.Daemon == nil {
			return math.NaN()
		}
		return of(n.Daemon)
	}}
}

// noteProgramWarnings keeps the first few.
func (s *Summary) noteProgramWarnings(run *Run) {
	for _, warning := range run.Warnings[:min(len(run.Warnings), failuresListed-len(s.programWarnings))] {
		s.programWarnings = append(s.programWarnings, fmt.Sprintf("In run %d (seed %d), %s", run.Number, run.Seed, display.Printable(warning)))
	}
}
