package tracer

import (
	"encoding/binary"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/poll"
)

type timerKind uint8

const (
	alarmTimer timerKind = iota
	posixTimer
	// fileTimer is a timerfd. The program holds an eventfd in its place, which reads just the same.
	fileTimer
)

type timer struct {
	kind  timerKind
	owner *Process
	// id tells it from the others of its kind. fd is where its owner last had a fileTimer.
	id int
	fd int32
	// start is that of its clock.
	start, due, interval time.Duration
	event                sigevent
}

// sigevent is the kernel's.
type sigevent struct {
	value                  uint64
	signal, notify, thread int32
}

// The ways in which a sigevent notifies.
const (
	notifyProcess = 0
	notifyNone    = 1
	notifyThread  = 4
)

func (tr *Tracer) addTimer(t timer) *timer {
	t.due = Never
	tr.timers = append(tr.timers, &t)
	return &t
}

func (tr *Tracer) findTimer(match func(*timer) bool) *timer {
	if i := slices.IndexFunc(tr.timers, match); i >= 0 {
		return tr.timers[i]
	}
	return nil
}

func (tr *Tracer) dropTimers(match func(*timer) bool) {
	tr.timers = slices.DeleteFunc(tr.timers, match)
}

// set starts the timer, or stops it if after is zero.
func (t *timer) set(now, after, interval time.Duration) {
	if t.due, t.interval = now+after, interval; after == 0 {
		t.due = Never
	}
}

func (t *timer) left(now time.Duration) time.Duration {
	if t.due == Never {
		return 0
	}
	return max(1, t.due-now)
}

// setting is an itimerspec or an itimerval.
type setting struct{ interval, value stamp }

func (t *timer) setting(now, unit time.Duration) setting {
	return setting{stampOf(t.interval, unit), stampOf(t.left(now), unit)}
}

func (tr *Tracer) fireTimers() {
	for _, t := range tr.timers {
		if t.due > tr.now {
			continue
		}
		expiries := uint64(1)
		if t.interval == 0 {
			t.due = Never
		} else {
			expiries += uint64((tr.now - t.due) / t.interval)
			t.due += time.Duration(expiries) * t.interval
		}
		if t.kind == fileTimer {
			t.count(expiries)
		} else {
			t.signal()
		}
	}
}

func (t *timer) signal() {
	const fromTimer = -2
	info := struct {
		signal, _, code, _, timer, overruns int32
		value                               uint64
		_                                   [96]byte
	}{signal: t.event.signal, code: fromTimer, timer: int32(t.id), value: t.event.value}
	tr, pid := t.owner.tracer, uintptr(t.owner.pid)
	tr.signals++
	if t.event.notify == notifyProcess {
		_, _, _ = unix.RawSyscall(unix.SYS_RT_SIGQUEUEINFO, pid, uintptr(info.signal), uintptr(unsafe.Pointer(&info)))
	}
	for _, target := range tr.threads {
		if t.event.notify == notifyThread && target.ownID == int(t.event.thread) {
			_, _, _ = unix.RawSyscall6(unix.SYS_RT_TGSIGQUEUEINFO, pid, uintptr(target.tid), uintptr(info.signal), uintptr(unsafe.Pointer(&info)), 0, 0)
		}
	}
}

func (t *thread) alarm() *timer {
	if found := t.tracer.findTimer(func(other *timer) bool { return other.kind == alarmTimer && other.owner == t.Process }); found != nil {
		return found
	}
	return t.tracer.addTimer(timer{kind: alarmTimer, owner: t.Process, event: sigevent{signal: int32(unix.SIGALRM)}})
}

// intervalTimer returns one of setitimer's. Those of CPU time never fire.
func (t *thread) intervalTimer(which uint64) *timer {
	if int32(which) != unix.ITIMER_REAL {
		return &timer{due: Never}
	}
	return t.alarm()
}

func (t *thread) getitimer(a arguments) {
	t.answerStored(store(t, a[1], t.intervalTimer(a[0]).setting(t.tracer.now, time.Microsecond)))
}

func (t *thread) setitimer(a arguments) {
	const unit = time.Microsecond
	target := t.intervalTimer(a[0])
	wanted, _ := load[setting](t, a[1])
	store(t, a[2], target.setting(t.tracer.now, unit))
	target.set(t.tracer.now, wanted.value.duration(unit), wanted.interval.duration(unit))
	t.answer(0)
}

func (t *thread) timerCreate(a arguments) {
	id := t.nextTimer
	t.nextTimer++
	event, given := load[sigevent](t, a[1])
	if !given {
		event = sigevent{value: uint64(id), signal: int32(unix.SIGALRM)}
	}
	start, moves := startOf(a[0])
	if !moves {
		event.notify = notifyNone
	}
	t.tracer.addTimer(timer{kind: posixTimer, owner: t.Process, id: id, start: start, event: event})
	t.answerStored(store(t, a[2], int32(id)))
}

func (t *thread) posixTimer(id uint64) *timer {
	return t.tracer.findTimer(func(other *timer) bool {
		return other.kind == posixTimer && other.owner == t.Process && other.id == int(int32(id))
	})
}

func (t *thread) timerDelete(a arguments) {
	target := t.posixTimer(a[0])
	t.tracer.dropTimers(func(other *timer) bool { return other == target })
	t.answer(0)
}

func (t *thread) getTimer(target *timer, address uint64) {
	if target == nil {
		t.answerError(unix.EINVAL)
		return
	}
	t.answerStored(store(t, address, target.setting(t.tracer.now, time.Nanosecond)))
}

// setTimer serves timer_settime and timerfd_settime, whose arguments are alike.
func (t *thread) setTimer(target *timer, a arguments) {
	const unit = time.Nanosecond
	wanted, given := load[setting](t, a[2])
	if target == nil || !given {
		t.answerError(unix.EINVAL)
		return
	}
	now, after := t.tracer.now, wanted.value.duration(unit)
	store(t, a[3], target.setting(now, unit))
	if a[1]&unix.TIMER_ABSTIME != 0 && after != 0 {
		after = max(1, after-target.start-now)
	}
	target.set(now, after, wanted.interval.duration(unit))
	if target.kind == fileTimer {
		fd := t.borrow(target.fd)
		if poll.Ready([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}) > 0 {
			_, _ = unix.Read(fd, make([]byte, 8)) // Setting forgets earlier expiries.
		}
		giveBack(fd)
	}
	t.answer(0)
}

func (t *thread) timerfdCreate(a arguments) {
	start, _ := startOf(a[0])
	t.alter(unix.SYS_EVENTFD2, arguments{0, a[1]}, func(fd int64) {
		if id, ok := t.eventID(int32(fd)); ok {
			// The kernel has freed the id, so the timer that had it was closed.
			t.tracer.dropTimers(func(other *timer) bool { return other.kind == fileTimer && other.id == id })
			t.tracer.addTimer(timer{kind: fileTimer, owner: t.Process, id: id, fd: int32(fd), start: start})
		}
	})
}

// eventID returns the number by which the kernel knows an eventfd, under whichever descriptor.
func (t *thread) eventID(fd int32) (int, bool) {
	id, err := strconv.Atoi(t.describe(fmt.Sprintf("fdinfo/%d", fd)).field("eventfd-id"))
	return id, err == nil
}

func (t *thread) timerfd(fd uint64) *timer {
	id, ok := t.eventID(int32(fd))
	found := t.tracer.findTimer(func(other *timer) bool { return ok && other.kind == fileTimer && other.id == id })
	if found != nil {
		found.owner, found.fd = t.Process, int32(fd)
	}
	return found
}

// count adds to a fileTimer's expiries, or stops one that has been closed. The tracer keeps no copy
// of the descriptor, which would keep it in the program's epoll sets.
func (t *timer) count(expiries uint64) {
	tr := t.owner.tracer
	holder := tr.threads[slices.IndexFunc(tr.threads, func(other *thread) bool { return other.Process == t.owner && !other.gone && !other.lingers() })]
	holds := func(fd int32) bool {
		id, ok := holder.eventID(fd)
		return ok && id == t.id
	}
	if !holds(t.fd) {
		entries, _ := fs.ReadDir(tr.proc.FS(), fmt.Sprintf("%d/fdinfo", holder.tid))
		if !slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
			fd, _ := strconv.Atoi(entry.Name())
			t.fd = int32(fd)
			return holds(t.fd)
		}) {
			t.due = Never
			return
		}
	}
	fd := holder.borrow(t.fd)
	_, _ = unix.Write(fd, binary.NativeEndian.AppendUint64(nil, expiries)) // Its counter is far from full.
	giveBack(fd)
}
