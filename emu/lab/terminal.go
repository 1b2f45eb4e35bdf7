package lab

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// A terminal can control only one session, so a program in a node gets a pseudo-terminal, which the
// caller's terminal is joined to.
type terminal struct {
	master, slave *os.File
	// masterFD spares calls of master.Fd, which would switch its deadlines off.
	masterFD int
	saved    *term.State
	closing  atomic.Bool
	drained  chan struct{}
}

// interactive reports whether this process has the terminal to itself: not in a pipeline or the background.
func interactive() bool {
	foreground, err := unix.IoctlGetInt(unix.Stdin, unix.TIOCGPGRP)
	return err == nil && foreground == unix.Getpgrp() && term.IsTerminal(unix.Stdout)
}

func openTerminal() (*terminal, error) {
	const flags = unix.O_RDWR | unix.O_NOCTTY | unix.O_CLOEXEC
	master, err := unix.Open("/dev/ptmx", flags|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	t := &terminal{master: os.NewFile(uintptr(master), "ptmx"), masterFD: master, drained: make(chan struct{})}
	var number uint32
	if err = unix.IoctlSetPointerInt(master, unix.TIOCSPTLCK, 0); err == nil {
		number, err = unix.IoctlGetUint32(master, unix.TIOCGPTN)
	}
	if err == nil {
		t.slave, err = os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), flags, 0)
	}
	if err == nil {
		t.imitate()
		t.saved, err = term.MakeRaw(unix.Stdin)
	}
	if err != nil {
		t.master.Close()
		t.slave.Close()
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	go func() { _, _ = io.Copy(t.master, os.Stdin) }()
	go t.show()
	return t, nil
}

// imitate copies the settings of the caller's terminal. Without them the defaults serve.
func (t *terminal) imitate() {
	if settings, err := unix.IoctlGetTermios(unix.Stdin, unix.TCGETS); err == nil {
		_ = unix.IoctlSetTermios(t.masterFD, unix.TCSETS, settings)
	}
	t.resize()
}

func (t *terminal) resize() {
	if size, err := unix.IoctlGetWinsize(unix.Stdin, unix.TIOCGWINSZ); err == nil {
		_ = unix.IoctlSetWinsize(t.masterFD, unix.TIOCSWINSZ, size)
	}
}

// lastWords bounds the wait for output once the program has ended: its children may live on.
const lastWords = 200 * time.Millisecond

func (t *terminal) show() {
	defer close(t.drained)
	const mostBuffered = 128 << 10
	buffer := make([]byte, 32<<10)
	for sinceEnd := 0; sinceEnd < mostBuffered; {
		n, err := t.master.Read(buffer)
		if _, writeErr := os.Stdout.Write(buffer[:n]); err != nil || writeErr != nil {
			return
		}
		if t.closing.Load() {
			sinceEnd += max(n, mostBuffered/64)
			_ = t.master.SetReadDeadline(time.Now().Add(lastWords))
		}
	}
}

// close shows what is left of the output, and gives the caller's terminal back.
func (t *terminal) close() {
	t.slave.Close()
	t.closing.Store(true)
	_ = t.master.SetReadDeadline(time.Now().Add(lastWords))
	<-t.drained
	t.master.Close()
	_ = term.Restore(unix.Stdin, t.saved)
}
