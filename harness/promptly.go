package harness

import "context"

// promptly returns when work does, or as soon as ctx ends. No part of a plan or a simulation then needs to
// watch ctx itself. The work goes on unseen until it does return, and so must own nothing but memory and
// files that a later attempt replaces.
func promptly[T any](ctx context.Context, work func() (T, error)) (value T, err error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return value, context.Cause(ctx)
	}
}
