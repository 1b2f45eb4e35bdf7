package poll

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Epoch is a reading of the kernel's monotonic clock, which all processes share.
type Epoch time.Duration

// NewEpoch returns the instant that lies some time ahead.
func NewEpoch(ahead time.Duration) Epoch {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // This clock always exists.
	return Epoch(time.Duration(now.Nano()) + ahead)
}

// Clock tells the time since an epoch without a system call.
type Clock struct {
	epoch Epoch
	zero  time.Time
}

// NewClock returns a clock that may run some microseconds ahead of the kernel's, but never behind:
// when a timer fires, its time has come.
func NewClock(epoch Epoch) Clock {
	const closeEnough = 20 * time.Microsecond
	for tolerance := closeEnough; ; tolerance += tolerance / 8 {
		before := time.Now()
		elapsed := time.Duration(NewEpoch(0) - epoch)
		if time.Since(before) < tolerance {
			return Clock{epoch, before.Add(-elapsed)}
		}
	}
}

// Now returns the time since the epoch, which is negative before it.
func (c Clock) Now() time.Duration { return time.Since(c.zero) }

// At converts a reading of time.Now.
func (c Clock) At(t time.Time) time.Duration { return t.Sub(c.zero) }

// Nap sleeps until a time that is near, or until a signal. It is one system call where a Poller
// needs five, but no other goroutine gets this one's processor meanwhile.
func (c Clock) Nap(until time.Duration) {
	at := unix.NsecToTimespec(int64(c.epoch) + int64(until))
	_, _, _ = unix.RawSyscall6(unix.SYS_CLOCK_NANOSLEEP, unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, uintptr(unsafe.Pointer(&at)), 0, 0, 0)
}
