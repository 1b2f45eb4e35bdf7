package tracer

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/sandbox"
)

// Process is a program, or one of its descendants.
type Process struct {
	tracer     *Tracer
	pid, pidfd int
	// threadCount leaves out threads that have ended.
	threadCount int
	// executions counts the programs that it has become.
	executions int
	nextTimer  int

	ended bool
	exit  sandbox.Exit
	usage sandbox.Usage
}

// Signal signals the group that the process leads, unless the process has ended.
func (p *Process) Signal(signal syscall.Signal) {
	if !p.ended {
		p.usage.NoteMemory(p.tracer.proc.FS(), p.pid)
		_ = unix.Kill(-p.pid, signal) // The group has at least its leader.
		p.tracer.signalled()
	}
}

// Outcome returns how the process ended, or false while it runs.
func (p *Process) Outcome() (sandbox.Exit, bool) { return p.exit, p.ended }

// Usage returns what a process that has ended took of the host.
func (p *Process) Usage() sandbox.Usage { return p.usage }

// describe returns one of the thread's files in /proc, which is empty once the thread is gone.
func (t *thread) describe(file string) description {
	text, _ := t.tracer.proc.ReadFile(strconv.Itoa(t.tid) + "/" + file)
	return description(text)
}

// description is lines of the form "Name: value".
type description string

func (d description) field(name string) string {
	_, rest, _ := strings.Cut("\n"+string(d), "\n"+name+":")
	value, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(value)
}

// lastNumber reads the last word of a field.
func (d description) lastNumber(name string, base int) uint64 {
	value := d.field(name)
	number, _ := strconv.ParseUint(value[strings.LastIndexAny(value, " \t")+1:], base, 64)
	return number
}

func (t *thread) name() string { return t.describe("status").field("Name") }

// adopt returns a record for a new thread, and for its process if that is new too.
func (tr *Tracer) adopt(tid int) (*thread, error) {
	t := &thread{Process: &Process{tracer: tr, pid: tid}, tid: tid}
	status := t.describe("status")
	t.ownID = int(status.lastNumber("NSpid", 10))
	pid := int(status.lastNumber("Tgid", 10))
	var err error
	if i := slices.IndexFunc(tr.threads, func(other *thread) bool { return other.pid == pid && !other.gone }); i >= 0 {
		t.Process = tr.threads[i].Process
	} else if t.pidfd, err = unix.PidfdOpen(tid, 0); err != nil {
		return nil, os.NewSyscallError("pidfd_open", err)
	}
	t.threadCount++
	return t, nil
}

// cloned takes charge of a thread's new child or sibling.
func (t *thread) cloned(lendsMemory bool) {
	tr := t.tracer
	message, err := unix.PtraceGetEventMsg(t.tid)
	tid := int(message)
	if err == nil && !tr.newborn[tid] {
		err = awaitStop(tid)
	}
	delete(tr.newborn, tid)
	var child *thread
	if err == nil {
		child, err = tr.adopt(tid)
	}
	if err != nil {
		tr.fail(fmt.Errorf("following a child of %s: %w", t.name(), err))
		return
	}
	tr.threads = append(tr.threads, child)
	if lendsMemory {
		t.wait = &wait{deadline: Never, deaf: true, attempt: func() bool { return child.gone || child.executions > 0 }}
	}
}

// executed follows a process into a new program, in which this thread is the only one.
func (t *thread) executed() {
	for _, other := range t.tracer.threads {
		if other.Process == t.Process && other != t {
			other.remove()
		}
	}
	t.tid = t.pid
	t.executions++
	t.tracer.dropTimers(func(timer *timer) bool { return timer.owner == t.Process && timer.kind == posixTimer })
	t.prepareImage()
}

// awaitNews waits until the running thread stops, or reports false if it has ended.
func (t *thread) awaitNews() (unix.WaitStatus, bool) {
	tr := t.tracer
	var watch watch
	for !t.gone && tr.fault == nil {
		tid, status := tr.reap()
		switch {
		case tid == 0:
			watch.check(t)
		case !status.Stopped():
		case tid == t.tid, tid == t.pid && status>>16 == unix.PTRACE_EVENT_EXEC:
			return status, true
		}
	}
	if !t.leaving {
		tr.bury(t.Process)
	}
	tr.recheckFutexes()
	tr.signalled()
	return 0, false
}

// outliveLeader waits until a process's first thread has ended, which is not reported while others live.
func (t *thread) outliveLeader() {
	for !strings.HasPrefix(t.describe("status").field("State"), "Z") {
		time.Sleep(50 * time.Microsecond)
	}
	t.threadCount--
	t.wait = &wait{deadline: Never, deaf: true}
	t.tracer.recheckFutexes()
}

// reap waits for news of any thread, and records an end or a birth. It returns 0 if the watchdog came first.
func (tr *Tracer) reap() (int, unix.WaitStatus) {
	var status unix.WaitStatus
	var usage unix.Rusage
	const anyChild = ^uintptr(0)
	id, _, errno := unix.RawSyscall6(unix.SYS_WAIT4, anyChild, uintptr(unsafe.Pointer(&status)), unix.WALL, uintptr(unsafe.Pointer(&usage)), 0, 0)
	if errno != 0 {
		if errno != unix.EINTR {
			tr.fail(os.NewSyscallError("wait4", errno))
		}
		return 0, 0
	}
	switch t := tr.find(int(id)); {
	case t == nil && status.Stopped():
		tr.newborn[int(id)] = true
	case t != nil && !status.Stopped():
		if t.remove(); t.tid == t.pid {
			t.end(status, &usage)
		}
	}
	return int(id), status
}

func (t *thread) remove() {
	if t.gone {
		return
	}
	if !t.lingers() {
		t.threadCount--
	}
	t.gone = true
	t.unpark()
}

// lingers reports whether the thread is a leader that has ended before the others.
func (t *thread) lingers() bool { return t.leaving && t.wait != nil }

func (p *Process) end(status unix.WaitStatus, usage *unix.Rusage) {
	p.ended, p.exit = true, sandbox.Exit(status)
	p.usage.NoteCPU(usage)
	unix.Close(p.pidfd)
	p.tracer.endings++
	p.tracer.dropTimers(func(timer *timer) bool { return timer.owner == p })
}

// bury waits until a dying process is gone, so that its end has all its effects at one point of the run.
func (tr *Tracer) bury(p *Process) {
	for !p.ended && tr.fault == nil {
		tr.reap()
	}
}

// signalled has every thread look for signals. SIGKILL alone does not wait for that.
func (tr *Tracer) signalled() {
	tr.signals++
	for _, t := range tr.threads {
		if t.gone || t.lingers() && t.threadCount > 0 {
			continue
		}
		if _, err := unix.PtraceGetEventMsg(t.tid); err != nil {
			tr.bury(t.Process)
		}
	}
}

func (t *thread) wait4(a arguments) {
	t.awaitChild(a, 2, func(result int64) bool { return result == 0 })
}

func (t *thread) waitid(a arguments) {
	const pidAt = 16
	t.awaitChild(a, 3, func(result int64) bool {
		pid, ok := load[int32](t, a[2]+pidAt)
		return result == 0 && ok && pid == 0
	})
}

// awaitChild makes a call with WNOHANG among its options. If that finds nothing, the thread enters
// the call again, and is parked there until some process has ended.
func (t *thread) awaitChild(a arguments, options int, nothing func(result int64) bool) {
	if a[options]&unix.WNOHANG != 0 {
		t.idly(func() {})
		return
	}
	try := func() {
		number, hasty := t.registers.number(), a
		hasty[options] |= unix.WNOHANG
		t.alter(number, hasty, func(result int64) {
			if t.childless = nothing(result); t.childless {
				t.registers.rewind()
				t.registers.prepare(number, a[:])
				t.storeRegisters()
			}
		})
	}
	if !t.childless {
		try()
		return
	}
	t.childless = false
	endings := t.tracer.endings
	t.park(&wait{deadline: Never, attempt: func() bool {
		if t.tracer.endings != endings {
			try()
		}
		return t.tracer.endings != endings
	}})
}
