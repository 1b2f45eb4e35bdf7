package tracer

import (
	"math"
	"time"

	"golang.org/x/sys/unix"
)

// The operations of futex(2), and its flags.
const (
	futexWaitOp     = 0
	futexWake       = 1
	futexRequeue    = 3
	futexCmpRequeue = 4
	futexWaitBitset = 9
	futexWakeBitset = 10

	futexPrivate  = 128
	futexRealTime = 256
)

// futexWait is a thread's wait for a word to be no longer as expected. Its callers must bear being
// woken for nothing, which spares following requeues and memory that processes share.
type futexWait struct {
	address  uint64
	expected uint32
	woken    bool
}

func (t *thread) futex(a arguments) {
	switch operation := uint32(a[1]) &^ (futexPrivate | futexRealTime); operation {
	case futexWaitOp:
		t.awaitFutex(a, 0)
	case futexWaitBitset:
		if a[1]&futexRealTime != 0 {
			t.awaitFutex(a, wallStart)
		} else {
			t.awaitFutex(a, monotonicStart)
		}
	case futexWake:
		t.wakeFutex(a, int(max(1, int32(a[2]))))
	case futexWakeBitset, futexRequeue, futexCmpRequeue:
		t.wakeFutex(a, math.MaxInt)
	default:
		t.refuse("uses operation %d of futex", operation)
	}
}

func (t *thread) awaitFutex(a arguments, start time.Duration) {
	f := &futexWait{address: a[0], expected: uint32(a[2])}
	if f.changed(t) {
		t.answerError(unix.EAGAIN)
		return
	}
	w := &wait{deadline: t.deadlineAt(a[3], time.Nanosecond, start), futex: f, expire: func() { t.answerError(unix.ETIMEDOUT) }}
	w.attempt = func() bool {
		if f.woken {
			t.answer(0)
		}
		return f.woken
	}
	if w.deadline != Never {
		// The kernel would judge the deadline by its own clock.
		w.interrupt = func() { t.answerError(unix.EINTR) }
	}
	t.park(w)
}

func (f *futexWait) changed(t *thread) bool {
	word, ok := load[uint32](t, f.address)
	return !ok || word != f.expected
}

func (t *thread) wakeFutex(a arguments, most int) {
	woken := 0
	for _, other := range t.tracer.threads {
		if w := other.wait; woken < most && other.Process == t.Process && w != nil && w.futex != nil && w.futex.address == a[0] && !w.futex.woken {
			w.futex.woken = true
			woken++
		}
	}
	if a[1]&futexPrivate == 0 {
		t.tracer.recheckFutexes()
	}
	t.answer(int64(woken))
}

// recheckFutexes wakes the threads whose words have changed, by another process or by the kernel as a thread ended.
func (tr *Tracer) recheckFutexes() {
	for _, t := range tr.threads {
		if w := t.wait; w != nil && w.futex != nil && w.futex.changed(t) {
			w.futex.woken = true
		}
	}
}
