// Package sandbox runs this program again as the first process of new network, process and mount
// namespaces. None of them has a name, and the kernel ends every process in a process namespace
// with its first one. So whatever ends that process, nothing of the sandbox is left.
package sandbox

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
)

const (
	// Self is this program. It stays valid when the file is replaced, or hidden from the user.
	Self = "/proc/self/exe"
	// ProgramName is the first argument of each process that runs Self.
	ProgramName = "meshemu"
	// parentFD is where a child finds the socket to its parent. Further files follow it.
	parentFD = 3
)

// privileges are what the sandbox needs, and tools such as tcpdump and ping in it.
var privileges = []uintptr{unix.CAP_SYS_ADMIN, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_NET_BIND_SERVICE}

// Options says what runs in a sandbox.
type Options struct {
	// Args are this program's arguments. They must lead it to call [Enter].
	Args []string
	// Files are handed over, for [Init.File].
	Files          []*os.File
	Stdout, Stderr io.Writer
}

// Sandbox is a running sandbox, seen from outside.
type Sandbox struct {
	// Conn leads to its first process.
	Conn net.Conn

	process *os.Process
	ended   chan struct{}
	outcome error
}

// Start makes the namespaces, with a user namespace too if the caller lacks privileges.
func Start(options Options) (*Sandbox, error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, advice.Namespaces(err)
	}
	defer ours.Close()
	defer theirs.Close()
	conn, err := net.FileConn(ours)
	if err != nil {
		return nil, advice.Namespaces(err)
	}
	command := &exec.Cmd{
		Path:        Self,
		Args:        append([]string{ProgramName}, options.Args...),
		ExtraFiles:  append([]*os.File{theirs}, options.Files...),
		Stdout:      options.Stdout,
		Stderr:      options.Stderr,
		SysProcAttr: attributes(),
	}
	s := &Sandbox{Conn: conn, ended: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The parent-death signal comes when the starting thread ends, so that thread must stay.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := command.Start()
		started <- err
		if err == nil {
			s.outcome = command.Wait()
			close(s.ended)
		}
	}()
	if err := <-started; err != nil {
		conn.Close()
		return nil, advice.Namespaces(withoutPath(err))
	}
	s.process = command.Process
	return s, nil
}

func attributes() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{
		Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWPID | unix.CLONE_NEWNS,
		// The terminal's signals are for the caller alone.
		Setsid:    true,
		Pdeathsig: unix.SIGKILL,
	}
	if !Privileged() {
		// The user keeps their own id. Mapped to root, tcpdump would try to become another user, and fail.
		attr.Cloneflags |= unix.CLONE_NEWUSER
		attr.UidMappings = []syscall.SysProcIDMap{{ContainerID: os.Geteuid(), HostID: os.Geteuid(), Size: 1}}
		attr.GidMappings = []syscall.SysProcIDMap{{ContainerID: os.Getegid(), HostID: os.Getegid(), Size: 1}}
		// Entering a node's mounts takes the one, and tracing a program that has changed its privileges the other.
		attr.AmbientCaps = slices.Concat(privileges, []uintptr{unix.CAP_SYS_CHROOT, unix.CAP_SYS_PTRACE})
	}
	return attr
}

// Privileged reports whether this process can do without a user namespace.
func Privileged() bool {
	var sets [2]unix.CapUserData
	if os.Geteuid() != 0 || unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) != nil {
		return false
	}
	for _, privilege := range privileges {
		if sets[0].Effective&(1<<privilege) == 0 {
			return false
		}
	}
	return true
}

// Close ends everything in the sandbox and waits until it is gone. It returns how the first process
// ended, which tells something if it had ended already.
func (s *Sandbox) Close() error {
	_ = s.process.Kill() // It fails only if the process has ended.
	<-s.ended
	s.Conn.Close()
	return s.outcome
}

// ReserveDescriptors makes sure that this process and its children may each open that many files.
func ReserveDescriptors(need uint64) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_NOFILE, &limit); err != nil {
		return fmt.Errorf("reading the limit on open files: %w", err)
	}
	if limit.Cur >= need {
		return nil
	}
	raised := max(limit.Max, need)
	if unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: raised, Max: raised}) != nil {
		return advice.Descriptors(need, limit.Max)
	}
	return nil
}

func socketPair() (a, b *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	return os.NewFile(uintptr(fds[0]), "socket"), os.NewFile(uintptr(fds[1]), "socket"), nil
}

func withoutPath(err error) error {
	if wrapped, ok := errors.AsType[*os.PathError](err); ok {
		return wrapped.Err
	}
	return err
}
