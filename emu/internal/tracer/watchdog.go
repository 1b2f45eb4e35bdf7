package tracer

import (
	"os"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	watchdogPeriod = 250 * time.Millisecond
	// A thread is refused after mostCPU of computing at a stretch, or when it has been found asleep in
	// the kernel at mostSleeps checks in a row. Neither grows with the host's load.
	mostCPU    = 3 * time.Second
	mostSleeps = 4
)

// startWatchdog has this thread's waits interrupted now and then. A goroutine could not do the
// watching, since raw system calls keep the process's one processor.
func startWatchdog() error {
	const restart = 0x10000000
	var action sigaction
	event := struct {
		sigevent
		_ [40]byte
	}{sigevent: sigevent{signal: int32(unix.SIGALRM), notify: notifyThread, thread: int32(unix.Gettid())}}
	var id int32
	period := stampOf(watchdogPeriod, time.Nanosecond)
	_, _, errno := unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGALRM), 0, uintptr(unsafe.Pointer(&action)), sigsetSize, 0, 0)
	if action.flags &^= restart; errno == 0 {
		_, _, errno = unix.RawSyscall6(unix.SYS_RT_SIGACTION, uintptr(unix.SIGALRM), uintptr(unsafe.Pointer(&action)), 0, sigsetSize, 0, 0)
	}
	if errno == 0 {
		_, _, errno = unix.RawSyscall(unix.SYS_TIMER_CREATE, unix.CLOCK_MONOTONIC, uintptr(unsafe.Pointer(&event)), uintptr(unsafe.Pointer(&id)))
	}
	if errno == 0 {
		_, _, errno = unix.RawSyscall6(unix.SYS_TIMER_SETTIME, uintptr(id), 0, uintptr(unsafe.Pointer(&setting{period, period})), 0, 0, 0)
	}
	if errno != 0 {
		return os.NewSyscallError("starting the watchdog", errno)
	}
	return nil
}

// watch follows one stretch in which a thread runs.
type watch struct {
	checks, sleeps int
	firstCPU       time.Duration
	lastSleep      time.Time
}

func (w *watch) check(t *thread) {
	// The first check may come by chance, and costs nothing.
	if w.checks++; w.checks == 1 {
		return
	}
	const tick, stateAt, userAt, systemAt = 10 * time.Millisecond, 0, 11, 12
	text := string(t.describe("task/" + strconv.Itoa(t.tid) + "/stat"))
	fields := strings.Fields(text[strings.LastIndexByte(text, ')')+1:])
	if len(fields) <= systemAt {
		return
	}
	user, _ := strconv.Atoi(fields[userAt])
	system, _ := strconv.Atoi(fields[systemAt])
	cpu := time.Duration(user+system) * tick
	if w.checks == 2 {
		w.firstCPU = cpu
	}
	if fields[stateAt] != "S" {
		w.sleeps = 0
	} else if time.Since(w.lastSleep) > watchdogPeriod/2 { // The runtime's own signals interrupt too.
		w.sleeps, w.lastSleep = w.sleeps+1, time.Now()
	}
	if cpu-w.firstCPU >= mostCPU {
		t.refuse("spins: it has computed for %v without waiting", mostCPU)
	} else if w.sleeps > mostSleeps {
		number, _, _ := strings.Cut(string(t.describe("syscall")), " ")
		t.refuse("blocks in system call %s", number)
	}
}
