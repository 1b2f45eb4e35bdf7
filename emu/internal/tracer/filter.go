package tracer

import (
	"maps"
	"slices"
	"sync"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"
)

// arguments are those of a system call.
type arguments [6]uint64

// A handler answers a call, parks its thread, or does neither and so leaves the call to the kernel.
type handler func(*thread, arguments)

// handlers holds every call that the filter stops, by number.
var handlers = sync.OnceValue(func() map[int]handler {
	all := map[int]handler{
		unix.SYS_CLOCK_GETTIME: (*thread).clockGettime,
		unix.SYS_GETTIMEOFDAY:  (*thread).gettimeofday,
		unix.SYS_TIMES:         (*thread).times,
		unix.SYS_GETRANDOM:     (*thread).getrandom,

		unix.SYS_NANOSLEEP:       func(t *thread, a arguments) { t.clockNanosleep(arguments{unix.CLOCK_MONOTONIC, 0, a[0], a[1]}) },
		unix.SYS_CLOCK_NANOSLEEP: (*thread).clockNanosleep,
		unix.SYS_SCHED_YIELD:     func(t *thread, _ arguments) { t.nap(func() { t.answer(0) }) },
		unix.SYS_FUTEX:           (*thread).futex,

		unix.SYS_PPOLL:        (*thread).ppoll,
		unix.SYS_PSELECT6:     (*thread).pselect,
		unix.SYS_EPOLL_PWAIT:  func(t *thread, a arguments) { t.epoll(a, t.afterMilliseconds(a[3]), a[4]) },
		unix.SYS_EPOLL_PWAIT2: func(t *thread, a arguments) { t.epoll(a, t.afterTimespec(a[3]), a[4]) },

		unix.SYS_READ:     (*thread).read,
		unix.SYS_READV:    func(t *thread, a arguments) { t.receive(a[0], 0, nil) },
		unix.SYS_ACCEPT:   func(t *thread, a arguments) { t.receive(a[0], 0, nil) },
		unix.SYS_ACCEPT4:  func(t *thread, a arguments) { t.receive(a[0], 0, nil) },
		unix.SYS_RECVFROM: func(t *thread, a arguments) { t.receive(a[0], a[3], nil) },
		unix.SYS_RECVMSG:  (*thread).recvmsg,
		unix.SYS_RECVMMSG: (*thread).recvmmsg,
		unix.SYS_WRITE:    (*thread).write,
		unix.SYS_WRITEV:   func(t *thread, a arguments) { t.write(arguments{a[0]}) },
		unix.SYS_SOCKET:   (*thread).socket,
		unix.SYS_CONNECT:  (*thread).connect,
		unix.SYS_IOCTL:    (*thread).packetStamp,

		unix.SYS_SETITIMER:        (*thread).setitimer,
		unix.SYS_GETITIMER:        (*thread).getitimer,
		unix.SYS_TIMER_CREATE:     (*thread).timerCreate,
		unix.SYS_TIMER_SETTIME:    func(t *thread, a arguments) { t.setTimer(t.posixTimer(a[0]), a) },
		unix.SYS_TIMER_GETTIME:    func(t *thread, a arguments) { t.getTimer(t.posixTimer(a[0]), a[1]) },
		unix.SYS_TIMER_GETOVERRUN: func(t *thread, _ arguments) { t.answer(0) },
		unix.SYS_TIMER_DELETE:     (*thread).timerDelete,
		unix.SYS_TIMERFD_CREATE:   (*thread).timerfdCreate,
		unix.SYS_TIMERFD_SETTIME:  func(t *thread, a arguments) { t.setTimer(t.timerfd(a[0]), a) },
		unix.SYS_TIMERFD_GETTIME:  func(t *thread, a arguments) { t.getTimer(t.timerfd(a[0]), a[1]) },

		unix.SYS_RT_SIGSUSPEND:     func(t *thread, a arguments) { t.park(&wait{deadline: Never, mask: a[0]}) },
		unix.SYS_RT_SIGTIMEDWAIT:   (*thread).sigtimedwait,
		unix.SYS_KILL:              (*thread).kill,
		unix.SYS_TKILL:             (*thread).kill,
		unix.SYS_TGKILL:            (*thread).kill,
		unix.SYS_RT_SIGQUEUEINFO:   (*thread).kill,
		unix.SYS_RT_TGSIGQUEUEINFO: (*thread).kill,
		unix.SYS_PIDFD_SEND_SIGNAL: (*thread).kill,

		unix.SYS_WAIT4:  (*thread).wait4,
		unix.SYS_WAITID: (*thread).waitid,
		unix.SYS_EXIT:   func(t *thread, _ arguments) { t.leaving = true },

		// Only the process itself can tell whether such a descriptor is ready.
		unix.SYS_SIGNALFD4: func(t *thread, _ arguments) { t.refuse("uses signalfd") },
		// Its timers are the kernel's. Libraries that find it missing use epoll.
		unix.SYS_IO_URING_SETUP: func(t *thread, _ arguments) { t.answerError(unix.ENOSYS) },
	}
	maps.Copy(all, olderCalls())
	return all
})

// filter returns the seccomp program that stops the calls which have a handler.
func filter() ([]bpf.RawInstruction, error) {
	const numberAt, argumentsAt = 0, 16
	trace, allow := bpf.RetConstant{Val: unix.SECCOMP_RET_TRACE}, bpf.RetConstant{Val: unix.SECCOMP_RET_ALLOW}
	// These are stopped only if an argument has one of some values.
	narrowed := map[int]struct {
		argument uint32
		values   []uint32
	}{
		unix.SYS_IOCTL:  {1, []uint32{unix.SIOCGSTAMP, unix.SIOCGSTAMPNS}},
		unix.SYS_SOCKET: {0, []uint32{unix.AF_INET, unix.AF_INET6}},
	}
	program := []bpf.Instruction{bpf.LoadAbsolute{Off: numberAt, Size: 4}}
	for _, number := range slices.Sorted(maps.Keys(handlers())) {
		verdict := []bpf.Instruction{trace}
		if only, ok := narrowed[number]; ok {
			verdict = []bpf.Instruction{bpf.LoadAbsolute{Off: argumentsAt + 8*only.argument, Size: 4}}
			for _, value := range only.values {
				verdict = append(verdict, bpf.JumpIf{Cond: bpf.JumpEqual, Val: value, SkipFalse: 1}, trace)
			}
			verdict = append(verdict, allow)
		}
		program = append(append(program, bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(number), SkipFalse: uint8(len(verdict))}), verdict...)
	}
	return bpf.Assemble(append(program, allow))
}
