package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

var errInterrupted = errors.New("interrupted")

// interruptible returns a context that Ctrl-C, SIGTERM or a closed terminal cancels. A second signal
// ends the program at once.
func interruptible(parent context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		select {
		case <-signals:
			cancel(errInterrupted)
		case <-ctx.Done():
		}
		signal.Stop(signals)
	}()
	return ctx, func() { cancel(nil) }
}

// stoppable is interruptible for a command that may be cut short anywhere, as results survive a kill. If it
// has not wound up within a second of the signal, the program ends with the error that explain makes.
func (a *app) stoppable(parent context.Context, explain func(error) error) (context.Context, func()) {
	const grace = 700 * time.Millisecond
	ctx, release := interruptible(parent)
	finished := make(chan struct{})
	context.AfterFunc(ctx, func() {
		a.tidying.Lock()
		defer a.tidying.Unlock()
		select {
		case <-finished:
		case <-time.After(grace):
			fmt.Fprintln(a.stderr, "meshemu:", explain(context.Cause(ctx)))
			os.Exit(exitFailed)
		}
	})
	return ctx, func() {
		close(finished)
		release()
	}
}

func asItIs(err error) error { return err }
