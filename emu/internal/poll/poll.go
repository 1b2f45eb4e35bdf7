// Package poll waits for descriptors and for a deadline, to within microseconds.
//
// Go's timers are a millisecond coarse, and a blocking system call keeps the runtime's monitor thread
// ticking, which hundreds of node processes cannot afford. So a Poller parks its goroutine on an epoll
// descriptor that also holds a timerfd, and makes only raw calls.
package poll

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Tag names a descriptor in the results of [Poller.Wait]. It is not negative.
type Tag int32

// Forever is the deadline that never comes.
const Forever time.Duration = math.MaxInt64

const (
	timerTag Tag = -1
	// patience is how many waits may pass without parking before other goroutines get a turn.
	patience = 64
	// lull is long enough for the runtime's monitor to find the process idle, and go to sleep.
	lull = 25 * time.Millisecond
)

// Poller waits for one goroutine.
type Poller struct {
	// Clock is what deadlines refer to.
	Clock Clock
	// Alone says that the process has no other goroutine of its own. Wait then blocks behind the
	// runtime's back, in one system call where parking takes five, until the runtime interrupts it.
	Alone bool
	// parkUntil is when Wait next blocks so, and zero if that is yet to be set.
	parkUntil time.Time

	epoll, timer int
	file         *os.File
	parking      syscall.RawConn
	// collector is made once, so that waiting allocates nothing.
	collector func(uintptr) bool
	armed     Epoch
	unparked  int
	events    [64]unix.EpollEvent
	ready     []Tag
}

// New returns a Poller whose clock starts now.
func New() (*Poller, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("epoll: %w", err)
	}
	err = unix.SetNonblock(epoll, true)
	p := &Poller{Clock: NewClock(NewEpoch(0)), epoll: epoll, timer: -1, file: os.NewFile(uintptr(epoll), "epoll")}
	p.collector = func(uintptr) bool { return p.collect(noWait) != 0 }
	if err == nil {
		p.parking, err = p.file.SyscallConn()
	}
	if err == nil {
		p.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	}
	if err == nil {
		// Edge triggering spares reading the timer.
		err = p.control(unix.EPOLL_CTL_ADD, p.timer, timerTag, unix.EPOLLIN|unix.EPOLLET)
	}
	if err != nil {
		p.Close()
		return nil, fmt.Errorf("setting up a timer: %w", err)
	}
	return p, nil
}

// Close releases the Poller, but not the descriptors that it watches.
func (p *Poller) Close() {
	p.file.Close()
	unix.Close(p.timer)
}

// Watch has Wait report the descriptor for as long as it can be read.
func (p *Poller) Watch(fd int, tag Tag) error {
	return p.control(unix.EPOLL_CTL_ADD, fd, tag, unix.EPOLLIN)
}

// WatchWrites sets whether Wait also reports a watched descriptor while it can be written.
func (p *Poller) WatchWrites(fd int, tag Tag, on bool) error {
	events := uint32(unix.EPOLLIN)
	if on {
		events |= unix.EPOLLOUT
	}
	return p.control(unix.EPOLL_CTL_MOD, fd, tag, events)
}

func (p *Poller) control(op, fd int, tag Tag, events uint32) error {
	return os.NewSyscallError("epoll_ctl", unix.EpollCtl(p.epoll, op, fd, &unix.EpollEvent{Events: events, Fd: int32(tag)}))
}

// Wait returns when a descriptor is ready or the deadline has passed, and at times sooner.
// The result is valid until the next call.
func (p *Poller) Wait(deadline time.Duration) ([]Tag, error) {
	if p.unparked++; p.unparked > patience && !p.Alone {
		// An ordinary system call wakes the runtime's monitor, which polls for the other goroutines.
		p.unparked = 0
		_, _ = unix.Poll(nil, 0)
		runtime.Gosched()
	}
	if deadline <= p.Clock.Now() {
		p.collect(noWait)
		return p.ready, nil
	}
	if err := p.arm(deadline); err != nil {
		return nil, err
	}
	if p.Alone && p.mayBlock() {
		if p.collect(noTimeout) == interrupted {
			p.parkUntil = time.Time{}
		}
		return p.ready, nil
	}
	err := p.parking.Read(p.collector)
	return p.ready, err
}

func (p *Poller) mayBlock() bool {
	now := time.Now()
	if p.parkUntil.IsZero() {
		p.parkUntil = now.Add(lull)
	}
	return now.After(p.parkUntil)
}

// arm makes the timer fire by the deadline. One that is set to fire sooner is left alone: a needless
// wake-up now and then costs less than setting the timer for every frame.
func (p *Poller) arm(deadline time.Duration) error {
	if deadline > Forever/2 {
		return nil
	}
	at := p.Clock.epoch + Epoch(deadline)
	if p.armed != 0 && p.armed <= at {
		return nil
	}
	spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(at))}
	_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, uintptr(p.timer), unix.TFD_TIMER_ABSTIME, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
	if errno != 0 {
		return os.NewSyscallError("timerfd_settime", errno)
	}
	p.armed = at
	return nil
}

// The timeouts of collect, and what it returns if a signal came first.
const (
	noWait      = 0
	noTimeout   = -1
	interrupted = -1
)

// collect fills p.ready, and returns the number of events, the timer's included.
func (p *Poller) collect(timeout int) int {
	p.ready = p.ready[:0]
	n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(p.epoll), uintptr(unsafe.Pointer(&p.events[0])), uintptr(len(p.events)), uintptr(timeout), 0, 0)
	if errno != 0 {
		return interrupted
	}
	for _, event := range p.events[:n] {
		if tag := Tag(event.Fd); tag == timerTag {
			p.armed = 0
		} else {
			p.ready = append(p.ready, tag)
		}
	}
	if n == 0 {
		p.unparked = 0
	}
	return int(n)
}

// Block waits for one descriptor, away from any hot path. It reports false after the timeout.
func Block(fd int, events int16, timeout time.Duration) (bool, error) {
	milliseconds := int(min(timeout.Milliseconds(), math.MaxInt32))
	for {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: events}}, milliseconds)
		if !errors.Is(err, unix.EINTR) {
			return n > 0, os.NewSyscallError("poll", err)
		}
	}
}
