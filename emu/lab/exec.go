package lab

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"meshemu/emu/internal/sandbox"
)

// The exit codes with which a shell reports a program that it could not start.
const (
	exitCannotRun = 126
	exitNotFound  = 127
)

// Exec runs a program in a node, or the user's shell if args is empty, with this process's standard
// streams, folder, environment and signals. It returns the program's exit code. With an error, that
// is 0 unless the program could not be run.
func Exec(lab, node string, args []string) (int, error) {
	if len(args) == 0 {
		args = []string{cmp.Or(os.Getenv("SHELL"), "sh")}
	}
	client, err := dial(lab)
	if err != nil {
		return 0, err
	}
	defer client.close()
	path, err := sandbox.FindProgram(args[0], "")
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return exitNotFound, err
	} else if err != nil {
		return exitCannotRun, err
	}
	dir, err := os.Getwd()
	if err != nil {
		return 0, err
	}
	program := &execution{Node: node, Path: path, Args: args, Env: os.Environ(), Dir: dir, Terminal: interactive()}

	signals := make(chan os.Signal, 8)
	for _, passed := range append([]os.Signal{unix.SIGWINCH}, sandbox.Relayed...) {
		if passed != unix.SIGHUP || !signal.Ignored(passed) { // nohup has its way.
			signal.Notify(signals, passed)
		}
	}
	defer signal.Stop(signals)

	stdio := []int{unix.Stdin, unix.Stdout, unix.Stderr}
	var pseudo *terminal
	if program.Terminal {
		if pseudo, err = openTerminal(); err != nil {
			return 0, err
		}
		defer pseudo.close()
		for i, fd := range stdio {
			if term.IsTerminal(fd) {
				stdio[i] = int(pseudo.slave.Fd())
			}
		}
	}
	if err := client.send(request{Exec: program}, stdio...); err != nil {
		return 0, err
	}
	return client.attend(signals, pseudo)
}

// attend passes signals on until the program has ended.
func (c *client) attend(signals <-chan os.Signal, pseudo *terminal) (int, error) {
	var (
		reply response
		err   error
		ended = make(chan struct{})
	)
	go func() {
		defer close(ended)
		reply, err = c.receive()
	}()
	for {
		select {
		case <-ended:
			return reply.ExitCode, err
		case caught := <-signals:
			if caught == unix.SIGWINCH && pseudo != nil {
				pseudo.resize()
			} else if number, ok := caught.(syscall.Signal); ok {
				_ = c.encoder.Encode(number) // If the lab is gone, receive says so.
			}
		}
	}
}
