package memory

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// ErrOutgrown is in the cause with which [Guard] ends a context.
var ErrOutgrown = errors.New("out of memory")

// The shares of a limit at which the collector works harder, and at which work is stopped. The rest is
// for what is allocated before it has stopped.
const (
	collectAt = 0.75
	stopAt    = 0.88
)

// Usable is how much live data a process can hold under the limit.
func (l Limit) Usable() Bytes { return collectAt * l.Bytes }

// Guard returns a context that ends if the process nears a limit, so that what no estimate foresaw gives
// an error, and not a kill or a dump of stacks. Unless the user has set GOMEMLIMIT, the collector keeps
// within the limit until release is called.
func Guard(parent context.Context, limit Limit) (ctx context.Context, release func()) {
	const pause = 20 * time.Millisecond
	ctx, cancel := context.WithCancelCause(parent)
	base, restore := inUse(), func() {}
	if debug.SetMemoryLimit(-1) == math.MaxInt64 && base+limit.Bytes < math.MaxInt64 {
		debug.SetMemoryLimit(int64(base + limit.Usable()))
		restore = func() { debug.SetMemoryLimit(math.MaxInt64) }
	}
	go func() {
		for ; ctx.Err() == nil; time.Sleep(pause) {
			if inUse()-base > stopAt*limit.Bytes {
				cancel(fmt.Errorf("%w: the runs outgrew %v", ErrOutgrown, limit))
			}
		}
	}()
	return ctx, func() {
		cancel(nil)
		restore()
	}
}

func read(names ...string) (sum Bytes) {
	samples := make([]metrics.Sample, len(names))
	for i, name := range names {
		samples[i].Name = "/memory/classes/" + name + ":bytes"
	}
	metrics.Read(samples)
	for _, sample := range samples {
		sum += Bytes(sample.Value.Uint64())
	}
	return sum
}

// idle is address space that the Go runtime has taken, and will use again before it takes more.
func idle() Bytes { return read("heap/released", "heap/free") }

func inUse() Bytes { return read("total") - idle() }

// HeldBy returns how much the heap grows by what build returns. It collects twice, and is misled by
// anything else that allocates meanwhile.
func HeldBy[T any](build func() T) Bytes {
	runtime.GC()
	before := read("heap/objects")
	built := build()
	runtime.GC()
	defer runtime.KeepAlive(built)
	return max(read("heap/objects")-before, 0)
}
