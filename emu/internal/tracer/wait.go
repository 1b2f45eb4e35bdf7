package tracer

import (
	"time"
)

// wait is why a thread is parked. Each of its functions may be nil, and those that end it act as a handler does.
type wait struct {
	deadline time.Duration
	// attempt ends the call if it can, and reports whether it has.
	attempt func() bool
	// expire ends it at the deadline.
	expire func()
	// interrupt ends it for a signal. By default the kernel makes the call, and finds the signal at once.
	interrupt func()
	// leave is called when it has ended in any way.
	leave func()

	// mask is the address of the signal mask that holds during the call, or zero.
	mask uint64
	// awaited holds signals that end it even if they are blocked. None ends one that is deaf.
	awaited signalSet
	deaf    bool
	// borrowed holds copies of the thread's descriptors.
	borrowed []int
	futex    *futexWait
}

const (
	// slack is how long after its deadline a sleeper wakes, as under Linux's default timer slack.
	// Some programs spin if they find the clock exactly at their deadline.
	slack = 50 * time.Microsecond
	// A thread that yields, or has made mostIdleCalls that got it nothing, naps so that time passes.
	// ping spins so for milliseconds. One that takes mostNaps without a true wait is refused.
	mostIdleCalls = 256
	napLength     = 100 * time.Microsecond
	mostNaps      = 10_000
)

// park ends the call at once if it can, and otherwise leaves the thread waiting.
func (t *thread) park(w *wait) {
	t.wait = w
	if w.mask != 0 || w.awaited != 0 {
		t.seenSignals = -1
	}
	switch {
	case w.attempt != nil && w.attempt():
		t.endWait()
	case w.deadline <= t.tracer.now:
		if t.idleCalls++; t.idleCalls > mostIdleCalls {
			w.deadline = t.napEnd()
		}
		t.ready()
	default:
		t.idleCalls, t.naps = 0, 0
		if w.deadline != Never {
			w.deadline += slack
		}
	}
}

// ready ends a thread's wait if that can be done, and reports whether the thread can go on.
func (t *thread) ready() bool {
	w := t.wait
	switch {
	case w == nil:
		return true
	case w.attempt != nil && w.attempt():
	case !w.deaf && t.hasSignal(w):
		if w.interrupt != nil {
			w.interrupt()
		}
	case w.deadline <= t.tracer.now:
		if w.expire != nil {
			w.expire()
		}
	default:
		return false
	}
	t.endWait()
	return true
}

func (t *thread) endWait() {
	if t.wait.leave != nil {
		t.wait.leave()
	}
	t.unpark()
}

func (t *thread) unpark() {
	if t.wait != nil {
		giveBack(t.wait.borrowed...)
	}
	t.wait = nil
}

// idly does a call that changes nothing, after a nap if the thread does little else.
func (t *thread) idly(do func()) {
	if t.idleCalls++; t.idleCalls <= mostIdleCalls {
		do()
	} else {
		t.nap(do)
	}
}

func (t *thread) nap(then func()) { t.wait = &wait{deadline: t.napEnd(), deaf: true, expire: then} }

func (t *thread) napEnd() time.Duration {
	if t.naps++; t.naps > mostNaps {
		t.refuse("spins: it has not waited for %v", mostNaps*napLength)
	}
	return t.tracer.now + napLength
}
