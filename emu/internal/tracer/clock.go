package tracer

import (
	"time"

	"golang.org/x/sys/unix"
)

// The clocks' readings at the start of a run. Programs take a time of zero to mean "never", so neither is that.
const (
	// wallStart is the midnight that began the year 2000, so that the time of day is the run's time.
	wallStart      = 946_684_800 * time.Second
	monotonicStart = 24 * time.Hour
)

// startOf returns what a clock read at the start of the run, or false for one of CPU time, which stands still.
func startOf(clock uint64) (time.Duration, bool) {
	switch int32(clock) {
	case unix.CLOCK_REALTIME, unix.CLOCK_REALTIME_COARSE, unix.CLOCK_REALTIME_ALARM, unix.CLOCK_TAI:
		return wallStart, true
	case unix.CLOCK_MONOTONIC, unix.CLOCK_MONOTONIC_COARSE, unix.CLOCK_MONOTONIC_RAW, unix.CLOCK_BOOTTIME, unix.CLOCK_BOOTTIME_ALARM:
		return monotonicStart, true
	}
	return 0, false
}

// stamp is a timespec or a timeval: seconds, and a number of some smaller unit.
type stamp [2]int64

func stampOf(d, unit time.Duration) stamp {
	return stamp{int64(d / time.Second), int64(d % time.Second / unit)}
}

// longest is later than any run's end, and leaves room for sums.
const longest = Never / 4

func (s stamp) duration(unit time.Duration) time.Duration {
	if s[0] >= int64(longest/time.Second) {
		return longest
	}
	return max(0, time.Duration(s[0])*time.Second+time.Duration(s[1])*unit)
}

func (t *thread) clockGettime(a arguments) {
	t.idly(func() {
		start, moves := startOf(a[0])
		if moves {
			start += t.tracer.now
		}
		t.answerStored(store(t, a[1], stampOf(start, time.Nanosecond)))
	})
}

func (t *thread) gettimeofday(a arguments) {
	t.idly(func() {
		var zone [2]int32
		store(t, a[1], zone)
		t.answerStored(a[0] == 0 || store(t, a[0], stampOf(wallStart+t.tracer.now, time.Microsecond)))
	})
}

func (t *thread) times(a arguments) {
	const tick = 10 * time.Millisecond
	t.idly(func() {
		store(t, a[0], unix.Tms{})
		t.answer(int64((monotonicStart + t.tracer.now) / tick))
	})
}

// deadlineAt reads a timeout, or with a start of a clock an instant on it. A null address means none.
func (t *thread) deadlineAt(address uint64, unit, start time.Duration) time.Duration {
	value, given := load[stamp](t, address)
	switch {
	case !given:
		return Never
	case start != 0:
		return value.duration(unit) - start
	}
	return t.tracer.now + value.duration(unit)
}

func (t *thread) afterTimespec(address uint64) time.Duration {
	return t.deadlineAt(address, time.Nanosecond, 0)
}

func (t *thread) afterMilliseconds(timeout uint64) time.Duration {
	if int32(timeout) < 0 {
		return Never
	}
	return t.tracer.now + time.Duration(int32(timeout))*time.Millisecond
}

// waitWithTimeout returns a wait for a call that leaves the time that remains in place of its timeout.
func (t *thread) waitWithTimeout(address uint64, unit time.Duration, mask uint64) *wait {
	deadline := t.deadlineAt(address, unit, 0)
	leave := func() { store(t, address, stampOf(max(0, deadline-t.tracer.now), unit)) }
	// The kernel, in taking the signal, writes what remains by its own clock.
	return &wait{deadline: deadline, mask: mask, leave: leave, interrupt: func() { t.after = func(int64) { leave() } }}
}

func (t *thread) clockNanosleep(a arguments) {
	start, moves := startOf(a[0])
	if !moves {
		t.refuse("sleeps on a clock of CPU time")
	}
	absolute := a[1]&unix.TIMER_ABSTIME != 0
	if !absolute {
		start = 0
	}
	deadline := t.deadlineAt(a[2], time.Nanosecond, start)
	if deadline == Never {
		t.answerError(unix.EFAULT)
		return
	}
	t.park(&wait{deadline: deadline, expire: func() { t.answer(0) }, interrupt: func() {
		if t.answerError(unix.EINTR); !absolute {
			store(t, a[3], stampOf(max(0, deadline-t.tracer.now), time.Nanosecond))
		}
	}})
}
