package supervisor

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"meshemu/emu/internal/sandbox"
	"meshemu/harness"
	"meshemu/results"
)

// Process is a run in progress, as its parent sees it.
type Process struct {
	box      *sandbox.Sandbox
	requests *gob.Encoder
}

// Start begins to carry out a request. Call [Process.Wait] next.
func Start(request *Request, stderr io.Writer, files ...*os.File) (*Process, error) {
	s, err := request.findStack()
	if err != nil {
		return nil, err
	}
	if err := request.reserveDescriptors(s.Traits()); err != nil {
		return nil, harness.Fatal(err)
	}
	box, err := sandbox.Start(sandbox.Options{Args: []string{Command}, Stderr: stderr, Files: files})
	if err != nil {
		return nil, harness.Fatal(err)
	}
	p := &Process{box, gob.NewEncoder(box.Conn)}
	if err := request.write(p.requests); err != nil {
		return nil, fmt.Errorf("the medium did not take its request: %w", errors.Join(err, box.Close()))
	}
	return p, nil
}

// Kill ends the run without its measurements.
func (p *Process) Kill() { _ = p.box.Close() }

// End has a lab hand in its measurements. One that has not within the patience is killed.
func (p *Process) End(patience time.Duration) {
	time.AfterFunc(patience, p.Kill)
	_ = p.requests.Encode(true) // If the supervisor is gone, Wait says so.
}

// Wait passes on the supervisor's updates, and returns the run's outcome once nothing of it is left.
func (p *Process) Wait(follow func(Update)) (*results.Run, error) {
	defer p.Kill()
	for updates := gob.NewDecoder(p.box.Conn); ; {
		var update Update
		switch err := updates.Decode(&update); {
		case err != nil:
			return nil, fmt.Errorf("the medium died: %w", cmp.Or(p.box.Close(), err))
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
