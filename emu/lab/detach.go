package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/sandbox"
)

// callerVariable tells a keeper the descriptor of the socket on which `up` is waiting.
const callerVariable = "MESHEMU_LAB_CALLER"

// Detach runs this program's command line again in a session of its own, where [FindCaller] finds
// this process. It returns 0 once the lab is ready, or else the exit code of that program.
func Detach(ctx context.Context) (int, error) {
	// The keeper's end has no fixed number, since the scenario may be arriving on any descriptor.
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		return 0, os.NewSyscallError("socketpair", err)
	}
	unix.CloseOnExec(fds[0])
	ours := os.NewFile(uintptr(fds[0]), "keeper")
	defer ours.Close()
	keeper := &exec.Cmd{
		Path: sandbox.Self, Args: append([]string{sandbox.ProgramName}, os.Args[1:]...),
		Env:   append(os.Environ(), callerVariable+"="+strconv.Itoa(fds[1])),
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	err = keeper.Start()
	unix.Close(fds[1])
	if err != nil {
		return 0, fmt.Errorf("starting the lab: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = keeper.Process.Signal(unix.SIGTERM) })()
	if n, _ := ours.Read(make([]byte, 1)); n == 1 && ctx.Err() == nil {
		return 0, nil
	}
	if err := keeper.Wait(); !keeper.ProcessState.Exited() {
		return 0, fmt.Errorf("the lab ended before it was ready: %w", err)
	}
	return keeper.ProcessState.ExitCode(), nil
}

// Caller is the `up` command, as the keeper that it started sees it.
type Caller struct {
	socket *os.File
	// inherited lists the descriptors that came from it, beyond the standard three.
	inherited []int
	left      atomic.Bool
}

// FindCaller returns nil unless [Detach] started this process.
func FindCaller() *Caller {
	fd, err := strconv.Atoi(os.Getenv(callerVariable))
	if err != nil {
		return nil
	}
	_ = os.Unsetenv(callerVariable)
	sandbox.TakeName()
	unix.CloseOnExec(fd)
	c := &Caller{socket: os.NewFile(uintptr(fd), "caller")}
	// Go opens nothing without close-on-exec, so that flag tells its descriptors from the caller's.
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); fd > unix.Stderr && err == nil && flags&unix.FD_CLOEXEC == 0 {
			unix.CloseOnExec(fd)
			c.inherited = append(c.inherited, fd)
		}
	}
	return c
}

// abandon calls cancel if the caller ends before the lab is ready.
func (c *Caller) abandon(cancel func()) {
	_, _ = c.socket.Read(make([]byte, 1))
	if !c.left.Load() {
		cancel()
	}
}

// leave lets go of the caller's terminal and pipes, writes to the log from now on, and lets it return.
func (c *Caller) leave(log *os.File) error {
	null, err := os.Open(os.DevNull)
	if err != nil {
		return err
	}
	defer null.Close()
	for _, fd := range c.inherited {
		unix.Close(fd)
	}
	err = errors.Join(unix.Dup2(int(null.Fd()), unix.Stdin), unix.Dup2(int(log.Fd()), unix.Stdout), unix.Dup2(int(log.Fd()), unix.Stderr))
	if err == nil {
		c.left.Store(true)
		_, err = c.socket.Write([]byte{1})
	}
	return err
}
