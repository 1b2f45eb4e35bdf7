// Package emu carries out runs in network namespaces. This package is the side that stays in the
// host's namespaces: it starts a sandbox for each run, whose first process is package medium, which
// in turn starts a process of package station for each node.
package emu

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"meshemu/emu/internal/medium"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness"
	"meshemu/harness/run"
	"meshemu/results"
)

// Way returns the way of running in namespaces, one run at a time, on the virtual or the real clock.
// What the nodes print goes to stderr.
func Way(virtual bool, stderr io.Writer) harness.Way {
	way := harness.Way{Mode: results.Emulate, Jobs: 1}
	if virtual {
		way.Mode = results.EmulateVirtual
	}
	way.Check = func(plan *run.Plan) error { return Check(&medium.Order{Plan: plan}) }
	way.Run = func(ctx context.Context, job harness.Job) (result *results.Run, err error) {
		order := &medium.Order{Plan: job.Plan, Lockstep: virtual}
		if order.Programs() {
			if order.Results, err = job.Dir(); err != nil {
				return nil, harness.Fatal(err)
			}
		}
		mesh, err := Start(order, stderr)
		if err != nil {
			return nil, err
		}
		defer context.AfterFunc(ctx, mesh.Kill)()
		return mesh.Wait(func(update medium.Update) { job.Progress(update.Now) })
	}
	return way
}

// Mesh is a run in progress.
type Mesh struct {
	box    *sandbox.Sandbox
	orders *gob.Encoder
}

// Start begins to carry out an order. Call [Mesh.Wait] next.
func Start(order *medium.Order, stderr io.Writer, files ...*os.File) (*Mesh, error) {
	if err := sandbox.ReserveDescriptors(descriptors(order)); err != nil {
		return nil, harness.Fatal(err)
	}
	box, err := sandbox.Start(sandbox.Options{Args: []string{medium.Command}, Stderr: stderr, Files: files})
	if err != nil {
		return nil, harness.Fatal(err)
	}
	m := &Mesh{box, gob.NewEncoder(box.Conn)}
	if err := m.orders.Encode(order); err != nil {
		return nil, fmt.Errorf("the medium did not take its order: %w", errors.Join(err, box.Close()))
	}
	return m, nil
}

// Kill ends the run without its measurements.
func (m *Mesh) Kill() { _ = m.box.Close() }

// End has a lab hand in its measurements. One that has not within the patience is killed.
func (m *Mesh) End(patience time.Duration) {
	time.AfterFunc(patience, m.Kill)
	_ = m.orders.Encode(true) // If the medium is gone, Wait says so.
}

// Wait passes on the medium's updates, and returns the run's outcome once nothing of it is left.
func (m *Mesh) Wait(follow func(medium.Update)) (*results.Run, error) {
	defer m.Kill()
	for updates := gob.NewDecoder(m.box.Conn); ; {
		var update medium.Update
		switch err := updates.Decode(&update); {
		case err != nil:
			return nil, fmt.Errorf("the medium died: %w", cmp.Or(m.box.Close(), err))
		case update.HostFault:
			return nil, harness.Fatal(errors.New(update.Error))
		case update.Error != "":
			return nil, errors.New(update.Error)
		case update.Result != nil:
			return update.Result, nil
		}
		follow(update)
	}
}
