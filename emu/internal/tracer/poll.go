package tracer

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/poll"
)

// closed is a descriptor that no process has open, for which poll reports POLLNVAL.
const closed = 1<<31 - 1

// borrow returns a copy of one of a process's descriptors, or closed.
func (t *thread) borrow(fd int32) int {
	borrowed, _, errno := unix.RawSyscall(unix.SYS_PIDFD_GETFD, uintptr(t.pidfd), uintptr(fd), 0)
	if errno == unix.ESRCH {
		// The process's first thread has ended. Since Linux 6.9 another can stand in.
		const ofThread = unix.O_EXCL
		if own, err := unix.PidfdOpen(t.tid, ofThread); err == nil {
			defer giveBack(own)
			borrowed, _, errno = unix.RawSyscall(unix.SYS_PIDFD_GETFD, uintptr(own), uintptr(fd), 0)
		}
	}
	if errno == 0 {
		return int(borrowed)
	}
	if errno != unix.EBADF {
		t.refuse("has descriptors that are out of reach (%v)", errno)
	}
	return closed
}

// borrowFor is borrow for as long as a wait lasts.
func (t *thread) borrowFor(w *wait, fd int32) int32 {
	borrowed := t.borrow(fd)
	w.borrowed = append(w.borrowed, borrowed)
	return int32(borrowed)
}

func giveBack(fds ...int) {
	for _, fd := range fds {
		_, _, _ = unix.RawSyscall(unix.SYS_CLOSE, uintptr(fd), 0, 0)
	}
}

// mostPolled bounds what a faulty call can make the tracer allocate.
const mostPolled = 1 << 20

func (t *thread) ppoll(a arguments) { t.poll(a, t.waitWithTimeout(a[2], time.Nanosecond, a[3])) }

func (t *thread) poll(a arguments, w *wait) {
	theirs := make([]unix.PollFd, min(uint32(a[1]), mostPolled))
	if !loadAll(t, a[0], theirs) {
		t.answerError(unix.EFAULT)
		return
	}
	ours := make([]unix.PollFd, len(theirs))
	for i, entry := range theirs {
		if ours[i] = entry; entry.Fd >= 0 {
			ours[i].Fd = t.borrowFor(w, entry.Fd)
		}
	}
	var ready int
	w.expire = func() {
		for i := range theirs {
			theirs[i].Revents = ours[i].Revents
		}
		storeAll(t, a[0], theirs)
		t.answer(int64(ready))
	}
	w.attempt = func() bool {
		if ready = poll.Ready(ours); ready > 0 {
			w.expire()
		}
		return ready > 0
	}
	t.park(w)
}

func (t *thread) pselect(a arguments) {
	mask, _ := load[uint64](t, a[5])
	t.selectFrom(a, t.waitWithTimeout(a[4], time.Nanosecond, mask))
}

// selected holds, for each of select's three sets, the events of poll that put a descriptor in it.
var selected = [3]int16{unix.POLLIN | unix.POLLHUP | unix.POLLERR, unix.POLLOUT | unix.POLLERR, unix.POLLPRI}

func (t *thread) selectFrom(a arguments, w *wait) {
	count := int32(min(uint32(a[0]), mostPolled))
	type member struct{ set, fd int32 }
	var members []member
	var ours []unix.PollFd
	var sets [3][]uint64
	for set := range int32(len(sets)) {
		if a[1+set] == 0 {
			continue
		}
		sets[set] = make([]uint64, (count+63)/64)
		loadAll(t, a[1+set], sets[set])
		for fd := range count {
			if sets[set][fd/64]>>(fd%64)&1 != 0 {
				members, ours = append(members, member{set, fd}), append(ours, unix.PollFd{Fd: t.borrowFor(w, fd), Events: selected[set]})
			}
		}
		clear(sets[set])
	}
	var ready int64
	w.expire = func() {
		for set := range sets {
			storeAll(t, a[1+set], sets[set])
		}
		t.answer(ready)
	}
	w.attempt = func() bool {
		if poll.Ready(ours) == 0 {
			return false
		}
		for i, m := range members {
			if ours[i].Revents&unix.POLLNVAL != 0 {
				t.answerError(unix.EBADF)
				return true
			} else if ours[i].Revents&selected[m.set] != 0 {
				sets[m.set][m.fd/64] |= 1 << (m.fd % 64)
				ready++
			}
		}
		if ready > 0 {
			w.expire()
		}
		return ready > 0
	}
	t.park(w)
}

func (t *thread) epoll(a arguments, deadline time.Duration, mask uint64) {
	const mostEvents = 1024
	w := &wait{deadline: deadline, mask: mask, expire: func() { t.answer(0) }}
	fd, room := t.borrowFor(w, int32(a[0])), max(0, min(int32(a[2]), mostEvents))
	events := make([]byte, room*epollEventSize)
	w.attempt = func() bool {
		n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(events))), uintptr(room), 0, 0, 0)
		if errno != 0 {
			t.answerError(errno)
		} else if n > 0 {
			storeAll(t, a[1], events[:n*epollEventSize])
			t.answer(int64(n))
		}
		return errno != 0 || n > 0
	}
	t.park(w)
}
