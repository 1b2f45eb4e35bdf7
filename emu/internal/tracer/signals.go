package tracer

import "golang.org/x/sys/unix"

// signalSet has bit N-1 for signal N.
type signalSet uint64

const (
	sigsetSize = 8
	// harmless holds the signals that do nothing unless they are caught.
	harmless signalSet = 1<<(unix.SIGCHLD-1) | 1<<(unix.SIGCONT-1) | 1<<(unix.SIGURG-1) | 1<<(unix.SIGWINCH-1)
)

// sigaction is the kernel's.
type sigaction struct{ handler, flags, restorer, mask uint64 }

// hasSignal reports whether a signal is pending that would end a wait.
func (t *thread) hasSignal(w *wait) bool {
	if t.seenSignals == t.tracer.signals {
		return false
	}
	status := t.describe("status")
	set := func(name string) signalSet { return signalSet(status.lastNumber(name, 16)) }
	pending, blocked := set("SigPnd")|set("ShdPnd"), set("SigBlk")
	if mask, given := load[signalSet](t, w.mask); given {
		blocked = mask
	}
	// The kernel queues even those that a traced process ignores.
	ignored := set("SigIgn") | harmless&^set("SigCgt")
	if pending&w.awaited != 0 || pending&^blocked&^ignored != 0 {
		return true
	}
	t.seenSignals = t.tracer.signals
	return false
}

func (t *thread) kill(arguments) { t.after = func(int64) { t.tracer.signalled() } }

func (t *thread) sigtimedwait(a arguments) {
	awaited, _ := load[signalSet](t, a[0])
	t.park(&wait{deadline: t.afterTimespec(a[2]), awaited: awaited, expire: func() { t.answerError(unix.EAGAIN) }})
}
