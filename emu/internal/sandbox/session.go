package sandbox

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// SessionCommand is the hidden command that must pass its arguments to [LeadSession].
const SessionCommand = "session"

// Relayed lists the signals that are passed on to a user's program.
var Relayed = []os.Signal{unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT, unix.SIGUSR1, unix.SIGUSR2}

// LeadSession runs a path with its arguments on the terminal of standard input, as a shell would, and
// returns its exit code. Were the program itself the session's leader, its end would hang up on a
// child that is about to become a daemon, as that of `iperf3 -s -D` is.
func LeadSession(command []string) (int, error) {
	if os.Getppid() != 1 || len(command) < 2 {
		return 0, errByHand
	}
	TakeName()
	signals := make(chan os.Signal, len(Relayed))
	signal.Notify(signals, Relayed...)
	pid, err := syscall.ForkExec(command[0], command[1:], &syscall.ProcAttr{
		Env: os.Environ(), Files: []uintptr{0, 1, 2}, Sys: &syscall.SysProcAttr{Foreground: true, Ctty: unix.Stdin},
	})
	if err != nil {
		return 0, fmt.Errorf("cannot run %s: %w", command[0], err)
	}
	go func() {
		for caught := range signals {
			_ = unix.Kill(-pid, caught.(syscall.Signal))
		}
	}()
	for {
		var status unix.WaitStatus
		switch _, err := unix.Wait4(pid, &status, unix.WUNTRACED, nil); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return 0, os.NewSyscallError("wait4", err)
		case !status.Stopped():
			signal.Ignore(unix.SIGTTOU)
			_ = unix.IoctlSetPointerInt(unix.Stdin, unix.TIOCSPGRP, os.Getpid()) // The terminal may be gone.
			return Exit(status).Code(), nil
		case status.StopSignal() == unix.SIGTSTP:
			// After Ctrl-Z there is no prompt from which to resume it.
			_ = unix.Kill(-pid, unix.SIGCONT)
		}
	}
}
