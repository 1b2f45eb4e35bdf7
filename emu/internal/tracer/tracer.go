// Package tracer runs unmodified programs on a virtual clock.
//
// The kernel keeps doing sockets, netlink and forwarding. A seccomp filter stops a program at each
// system call that tells the time, waits or draws random bytes, and the tracer answers it. One thread
// runs at a time, in the order of their creation, until it waits; computing takes no time.
//
// A Tracer takes over the calling thread, which must be the main one of a process that has a mount
// namespace of its own and no other children.
package tracer

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"meshemu/internal/rng"
)

// Never is the time of what is not going to happen.
const Never time.Duration = math.MaxInt64

// Tracer is the programs of one node, in a process namespace of their own.
type Tracer struct {
	now    time.Duration
	random rng.Stream
	// proc is the /proc that knows processes by the ids that ptrace uses.
	proc *os.Root

	threads []*thread
	// newborn holds the threads that stopped before their parents told of them.
	newborn map[int]bool
	timers  []*timer
	// signals changes whenever a signal may have become pending, and endings counts ended processes.
	signals, endings, reported int
	// calls counts the system calls of the present instant.
	calls    int
	instants instants
	nextPort uint16
	// fault is the first thing that could not be done on this clock.
	fault error
}

// mostCalls ends a program that is busy without ever letting time pass.
const mostCalls = 300_000

// Run moves the clock to now, and lets the programs work until all wait. It reports whether a process
// has ended since the last call.
func (tr *Tracer) Run(now time.Duration) (ended bool, err error) {
	if now != tr.now {
		tr.now, tr.calls = now, 0
	}
	tr.fireTimers()
	for busy := true; busy && tr.fault == nil; {
		busy = false
		// Threads come and go meanwhile.
		for i := 0; i < len(tr.threads) && tr.fault == nil; i++ {
			if t := tr.threads[i]; !t.gone && t.ready() {
				busy = true
				t.run()
			}
		}
		tr.threads = slices.DeleteFunc(tr.threads, func(t *thread) bool { return t.gone })
	}
	tr.instants.note(now)
	ended, tr.reported = tr.endings != tr.reported, tr.endings
	return ended, tr.fault
}

// Next returns when a program has something to do even if nothing reaches it.
func (tr *Tracer) Next() time.Duration {
	next := Never
	for _, t := range tr.threads {
		if t.wait != nil {
			next = min(next, t.wait.deadline)
		}
	}
	for _, timer := range tr.timers {
		next = min(next, timer.due)
	}
	return next
}

// errCannotFollow ends the errors for what programs can do only on the wall clock.
var errCannotFollow = errors.New("the virtual clock cannot follow that: use --clock real")

// refuse ends the run for something that a thread does.
func (t *thread) refuse(format string, args ...any) {
	t.tracer.fail(fmt.Errorf("%s %s, and %w", t.name(), fmt.Sprintf(format, args...), errCannotFollow))
}

func (tr *Tracer) fail(err error) {
	if tr.fault == nil {
		tr.fault = err
	}
}

func (tr *Tracer) find(tid int) *thread {
	for _, t := range tr.threads {
		if t.tid == tid && !t.gone {
			return t
		}
	}
	return nil
}
