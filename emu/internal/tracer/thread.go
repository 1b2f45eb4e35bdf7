package tracer

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// thread is one of a program's. Unless the tracer is running it, it is stopped.
type thread struct {
	*Process
	// tid is its id as ptrace knows it, and ownID as it does itself.
	tid, ownID int
	registers  registers

	// wait is what it is parked for, and nil if it can go on.
	wait *wait
	// after, if not nil, is called when the kernel has finished the present call.
	after func(result int64)
	// signal is delivered when it goes on.
	signal unix.Signal
	// seenSignals is the tracer's count when it last had no signal to take.
	seenSignals int
	// childless says that the present call has just found no child to reap.
	childless bool
	// idleCalls counts the calls in a row that got it nothing, and naps the pauses that it has been given for them.
	idleCalls, naps int
	// leaving says that it is ending by itself, and not with its process.
	leaving, gone bool
}

// run lets a thread work until it waits or ends.
func (t *thread) run() {
	for t.wait == nil && !t.gone && t.tracer.fault == nil {
		request := unix.PTRACE_CONT
		if t.after != nil {
			request = unix.PTRACE_SYSCALL
		}
		// A failure means that the thread has been killed, which is reported next.
		_, _, _ = unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(t.tid), 0, uintptr(t.signal), 0, 0)
		t.signal = 0
		if t.leaving && t.tid == t.pid && t.threadCount > 1 {
			t.outliveLeader()
		} else if status, stopped := t.awaitNews(); stopped {
			t.handle(status)
		}
	}
}

func (t *thread) handle(status unix.WaitStatus) {
	const callEnded = unix.SIGTRAP | 0x80
	switch event := int(status >> 16); {
	case event == unix.PTRACE_EVENT_SECCOMP:
		t.enterCall()
	case event == unix.PTRACE_EVENT_EXEC:
		t.executed()
	case event != 0:
		t.cloned(event == unix.PTRACE_EVENT_VFORK)
	case status.StopSignal() == callEnded:
		after := t.after
		t.after = nil
		t.loadRegisters()
		after(t.registers.result())
	case t.suspended():
		t.refuse("was suspended by %s", unix.SignalName(status.StopSignal()))
	default:
		t.signal = status.StopSignal()
	}
}

// suspended tells a stop for job control from one that delivers a signal.
func (t *thread) suspended() bool {
	var info unix.Siginfo
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, unix.PTRACE_GETSIGINFO, uintptr(t.tid), 0, uintptr(unsafe.Pointer(&info)), 0, 0)
	return errno == unix.EINVAL
}

func (t *thread) enterCall() {
	if t.tracer.calls++; t.tracer.calls > mostCalls {
		t.refuse("spins: it has made %d system calls without waiting", mostCalls)
		return
	}
	t.loadRegisters()
	// A filter of the program's own may stop other calls.
	if handle := handlers()[t.registers.number()]; handle != nil {
		handle(t, t.arguments())
	}
}

func (t *thread) arguments() (a arguments) {
	for i := range a {
		a[i] = *t.registers.argument(i)
	}
	return a
}

// answer ends the present call without the kernel.
func (t *thread) answer(result int64) {
	const noCall = -1
	t.replaceCall(noCall)
	t.registers.setResult(result)
	t.storeRegisters()
}

func (t *thread) answerError(errno unix.Errno) { t.answer(-int64(errno)) }

// answerStored answers a call whose whole job was to store something.
func (t *thread) answerStored(ok bool) {
	if ok {
		t.answer(0)
	} else {
		t.answerError(unix.EFAULT)
	}
}

// alter has the kernel make another call, or the same with other arguments. The program finds its
// registers as it left them, and then is called with the result, unless that is nil.
func (t *thread) alter(number int, a arguments, then func(result int64)) {
	original := t.registers
	for i := range a {
		*t.registers.argument(i) = a[i]
	}
	t.replaceCall(number)
	t.storeRegisters()
	t.after = func(result int64) {
		t.registers = original
		t.registers.setResult(result)
		if t.storeRegisters(); then != nil {
			then(result)
		}
	}
}
