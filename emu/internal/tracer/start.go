package tracer

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"syscall"
	"unsafe"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
	"meshemu/emu/internal/sandbox"
	"meshemu/internal/rng"
)

// New returns a tracer whose programs draw their random bytes from a stream.
func New(random rng.Stream) (*Tracer, error) {
	runtime.LockOSThread()
	proc, err := os.OpenRoot("/proc")
	if err != nil {
		return nil, err
	}
	tr := &Tracer{random: random, proc: proc, newborn: map[int]bool{}}
	// Some programs hash or compare pointers. A container may refuse this, and most runs repeat even so.
	const noRandomAddresses = 0x0040000
	_, _, _ = unix.RawSyscall(unix.SYS_PERSONALITY, noRandomAddresses, 0, 0)
	if err := unix.Unshare(unix.CLONE_NEWPID); err != nil {
		return nil, advice.Namespaces(err)
	}
	if err := errors.Join(startWatchdog(), tr.startFirstProcess()); err != nil {
		return nil, advice.Tracing(err)
	}
	return tr, nil
}

// startFirstProcess gives the process namespace its process 1, so that programs have the same ids
// in every run. It never runs, and the kernel reaps orphans for it.
func (tr *Tracer) startFirstProcess() error {
	flags := sandbox.MountFlags("/proc")
	t, err := tr.spawn(sandbox.Self, []string{sandbox.ProgramName, "reaper"}, &syscall.ProcAttr{Sys: &syscall.SysProcAttr{Setsid: true}})
	if err != nil {
		return err
	}
	// Trying now what every wait needs spares an obscure failure later.
	if _, err := unix.PidfdGetfd(t.pidfd, 0, 0); !errors.Is(err, unix.EBADF) {
		return os.NewSyscallError("pidfd_getfd", err)
	}
	const ignore = 1
	path, action := t.scratch(0), t.scratch(16)
	if !store(t, path, [8]byte{'/', 'p', 'r', 'o', 'c'}) || !store(t, action, sigaction{handler: ignore}) {
		return errors.New("a process's memory is out of reach")
	}
	err = errors.Join(t.inject(unix.SYS_RT_SIGACTION, uint64(unix.SIGCHLD), action, 0, sigsetSize),
		t.inject(unix.SYS_MOUNT, path+1, path, path+1, uint64(flags)))
	t.drawProcessIDs()
	return errors.Join(err, t.confine(filter))
}

// drawProcessIDs has each node's start somewhere else, since programs seed their generators with them.
// On a kernel that cannot, they start at 2.
func (t *thread) drawProcessIDs() {
	const least, spread, onlyFile = 1000, 20_000, 0
	name, last := "/proc/sys/kernel/ns_last_pid\x00", strconv.Itoa(least+t.tracer.random.IntN(spread))
	if at := t.scratch(0); storeAll(t, at, []byte(name+last)) && t.inject(unix.SYS_OPENAT, 0, at, unix.O_WRONLY) == nil {
		_ = t.inject(unix.SYS_WRITE, onlyFile, at+uint64(len(name)), uint64(len(last)))
	}
}

// Start starts a program, which makes its first step in the next Run.
func (tr *Tracer) Start(program sandbox.Program) (*Process, error) {
	attr := &syscall.ProcAttr{Dir: program.Dir, Env: append([]string{"TZ=UTC"}, sandbox.Without(program.Env, "TZ")...), Sys: &syscall.SysProcAttr{Setsid: true}}
	for _, file := range program.Stdio {
		attr.Files = append(attr.Files, file.Fd())
	}
	t, err := tr.spawn(program.Path, program.Args, attr)
	runtime.KeepAlive(program.Stdio)
	if err != nil {
		return nil, err
	}
	if t.prepareImage(); tr.fault != nil {
		return nil, tr.fault
	}
	if err := errors.Join(t.confine(program.RootFilter), t.confine(filter)); err != nil {
		return nil, advice.Tracing(err)
	}
	tr.threads = append(tr.threads, t)
	return t.Process, nil
}

// spawn returns a new process, stopped before its first instruction.
func (tr *Tracer) spawn(path string, args []string, attr *syscall.ProcAttr) (*thread, error) {
	const options = unix.PTRACE_O_TRACESECCOMP | unix.PTRACE_O_TRACESYSGOOD | unix.PTRACE_O_EXITKILL | unix.PTRACE_O_TRACEEXEC |
		unix.PTRACE_O_TRACECLONE | unix.PTRACE_O_TRACEFORK | unix.PTRACE_O_TRACEVFORK
	attr.Sys.Ptrace = true
	pid, err := syscall.ForkExec(path, args, attr)
	if err == nil {
		err = awaitStop(pid)
	}
	if err == nil {
		err = os.NewSyscallError("ptrace", unix.PtraceSetOptions(pid, options))
	}
	if err != nil {
		return nil, err
	}
	t, err := tr.adopt(pid)
	if err == nil {
		t.loadRegisters()
	}
	return t, err
}

func awaitStop(pid int) error {
	for {
		var status unix.WaitStatus
		switch _, err := unix.Wait4(pid, &status, unix.WALL, nil); {
		case errors.Is(err, unix.EINTR):
		case err == nil && !status.Stopped():
			return fmt.Errorf("the process %v", sandbox.Exit(status))
		default:
			return err
		}
	}
}

// scratch returns an address that a process which has not begun does not use.
func (t *thread) scratch(offset uint64) uint64 { return t.registers.stack() - 4096 + offset }

// inject has a process which has not begun make a system call.
func (t *thread) inject(number int, args ...uint64) error {
	saved, at := t.registers, uintptr(t.registers.instruction())
	original := make([]byte, len(callInstruction))
	_, peekErr := unix.PtracePeekText(t.tid, at, original)
	_, pokeErr := unix.PtracePokeText(t.tid, at, callInstruction)
	t.registers.prepare(number, args)
	t.storeRegisters()
	err := errors.Join(peekErr, pokeErr)
	// It stops on the way in and on the way out.
	for stops := 0; stops < 2 && err == nil; stops++ {
		if err = unix.PtraceSyscall(t.tid, 0); err == nil {
			err = awaitStop(t.tid)
		}
	}
	if t.loadRegisters(); err == nil && t.registers.result() < 0 {
		err = fmt.Errorf("system call %d: %w", number, unix.Errno(-t.registers.result()))
	}
	t.registers = saved
	t.storeRegisters()
	_, pokeErr = unix.PtracePokeText(t.tid, at, original)
	return errors.Join(err, pokeErr)
}

// confine installs the filter that a function returns, if any. The process's descendants inherit it.
func (t *thread) confine(filter func() ([]bpf.RawInstruction, error)) error {
	program, err := filter()
	if len(program) == 0 {
		return err
	}
	header, steps := t.scratch(0), t.scratch(16)
	if !store(t, header, [2]uint64{uint64(len(program)), steps}) || !storeAll(t, steps, program) {
		return errors.New("a process's memory is out of reach")
	}
	return errors.Join(t.inject(unix.SYS_PRCTL, unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), t.inject(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, sandbox.FilterFlags, header))
}

// prepareImage edits what the kernel tells a new program. Without the vDSO, reading the clock is a system call.
func (t *thread) prepareImage() {
	const word, end, ignored, randomBytes, vdso = uint64(unsafe.Sizeof(uint64(0))), 0, 1, 25, 33
	if !t.loadRegisters() {
		t.refuse("is not a 64-bit program")
		return
	}
	at := t.registers.stack() + word
	// The auxiliary vector follows the arguments and the environment, each of which ends with a zero.
	for lists := 0; lists < 2; at += word {
		if pointer, _ := load[uint64](t, at); pointer == 0 {
			lists++
		}
	}
	for ; ; at += 2 * word {
		switch entry, _ := load[[2]uint64](t, at); entry[0] {
		case end:
			return
		case vdso:
			store(t, at, uint64(ignored))
		case randomBytes:
			t.fillRandom(entry[1], 16)
		}
	}
}
