package tracer

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/poll"
)

func blocks(fd int) bool {
	flags, _, errno := unix.RawSyscall(unix.SYS_FCNTL, uintptr(fd), unix.F_GETFL, 0)
	return errno == 0 && flags&unix.O_NONBLOCK == 0
}

func statusOf(fd int) (status unix.Stat_t) {
	_, _, _ = unix.RawSyscall(unix.SYS_FSTAT, uintptr(fd), uintptr(unsafe.Pointer(&status)), 0)
	return status
}

// option returns a socket's option, which is zero for any other file.
func option[T any](fd int, name uintptr) (value T) {
	size := uint32(unsafe.Sizeof(value))
	_, _, _ = unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, name, uintptr(unsafe.Pointer(&value)), uintptr(unsafe.Pointer(&size)), 0)
	return value
}

func (t *thread) read(a arguments) {
	fd := t.borrow(int32(a[0]))
	status := statusOf(fd)
	giveBack(fd)
	switch kind := status.Mode & unix.S_IFMT; {
	case kind == unix.S_IFCHR && (status.Rdev == unix.Mkdev(1, 8) || status.Rdev == unix.Mkdev(1, 9)): // random and urandom
		t.answer(t.fillRandom(a[1], a[2]))
	case kind == unix.S_IFREG:
		t.idleCalls = 0
	case a[2] > 0:
		t.receive(a[0], 0, nil)
	}
}

// receive holds a call back until a descriptor can be read. If not nil, then is called with a copy
// of the descriptor just before the kernel makes the call.
func (t *thread) receive(theirs, flags uint64, then func(fd int)) {
	w := &wait{}
	fd := int(t.borrowFor(w, int32(theirs)))
	t.await(w, fd, unix.POLLIN, flags&(unix.MSG_DONTWAIT|unix.MSG_ERRQUEUE|unix.MSG_OOB) == 0 && blocks(fd), unix.SO_RCVTIMEO, then)
}

// await leaves a call to the kernel once that will not block in it.
func (t *thread) await(w *wait, fd int, event int16, patient bool, timeoutOption uintptr, then func(fd int)) {
	polled := []unix.PollFd{{Fd: int32(fd), Events: event}}
	w.deadline = t.tracer.now
	w.attempt = func() bool {
		if poll.Ready(polled) == 0 {
			return false
		}
		if t.idleCalls = 0; then != nil {
			then(fd)
		}
		return true
	}
	if patient {
		w.deadline, w.expire = Never, func() { t.answerError(unix.EAGAIN) }
		if timeout := option[stamp](fd, timeoutOption); timeout != (stamp{}) {
			w.deadline = t.tracer.now + timeout.duration(time.Microsecond)
		}
	}
	t.park(w)
}

// write keeps a thread from blocking on a pipe or socket whose reader cannot run meanwhile. Such a
// write is cut to what is sure to fit.
func (t *thread) write(a arguments) {
	const sureToFit = 4096
	w := &wait{}
	fd := int(t.borrowFor(w, int32(a[0])))
	kind := statusOf(fd).Mode & unix.S_IFMT
	if stream := kind == unix.S_IFIFO || kind == unix.S_IFSOCK && option[int32](fd, unix.SO_TYPE) == unix.SOCK_STREAM; !stream || !blocks(fd) {
		t.idleCalls = 0
		giveBack(fd)
		return
	}
	t.await(w, fd, unix.POLLOUT, true, unix.SO_SNDTIMEO, func(int) {
		if a[2] > sureToFit {
			a[2] = sureToFit
			t.alter(unix.SYS_WRITE, a, nil)
		}
	})
}
