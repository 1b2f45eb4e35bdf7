// Package medium is the first process of a run's sandbox. It starts the nodes' processes, holds the
// far ends of their veths, and drives the run's world on either clock.
package medium

import (
	"context"
	"encoding/gob"
	"errors"
	"net"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/hostnames"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness/run"
	"meshemu/results"
)

// Command is the hidden command that must call [Main].
const Command = "medium"

// Server answers a lab's users on a listening socket, for as long as the process lives.
type Server func(*net.UnixListener, *Live)

type worker struct {
	Order
	init *sandbox.Init
	mesh *mesh
	// hosts holds the nodes' host names.
	hosts []string
	// ending is closed when the parent ends a lab.
	ending chan struct{}
	// now is the run's time, for the parent's progress bar.
	now atomic.Int64

	mu      sync.Mutex
	updates *gob.Encoder
}

// hostFault marks an error in setting up.
type hostFault struct{ error }

// Main carries out the order that the parent sends, and tells it the outcome.
func Main(serve Server) error {
	in, err := sandbox.Enter()
	if err != nil {
		return err
	}
	w := &worker{init: in, updates: gob.NewEncoder(in.Conn), ending: make(chan struct{})}
	orders := gob.NewDecoder(in.Conn)
	if err := orders.Decode(&w.Order); err != nil {
		return err
	}
	go func() {
		for closeOnce := sync.OnceFunc(func() { close(w.ending) }); orders.Decode(new(bool)) == nil; {
			closeOnce()
		}
		os.Exit(1) // The parent is gone, and nobody wants the run.
	}()
	result, err := w.carryOut(serve)
	if err != nil {
		w.tell(Update{Error: err.Error(), HostFault: errors.As(err, &hostFault{})})
	} else {
		w.tell(Update{Result: result})
	}
	return nil
}

func (w *worker) tell(update Update) {
	w.mu.Lock()
	defer w.mu.Unlock()
	_ = w.updates.Encode(update) // Without a parent this process is about to end.
}

func (w *worker) carryOut(serve Server) (*results.Run, error) {
	if w.Programs() {
		// Starting a program holds a thread for milliseconds, and the air must not wait for that.
		runtime.GOMAXPROCS(2)
	} else {
		runtime.GOMAXPROCS(1)
	}
	var listener *net.UnixListener
	if w.Lab {
		socket, err := net.FileListener(w.init.File(0))
		if err != nil {
			return nil, err
		}
		listener = socket.(*net.UnixListener)
		w.Plan.Medium.Overhear = true
	} else {
		go w.showProgress()
	}
	if err := w.isolate(); err != nil {
		return nil, hostFault{err}
	}
	defer w.mesh.close()
	if w.Lockstep {
		if err := w.startNodes(w.setups()); err != nil {
			return nil, err
		}
		return run.Lockstep(context.Background(), w.Plan, newStepper(w.mesh, w.Plan.Network.Radios), w.reach)
	}
	p, err := newPacer(w)
	if err != nil {
		return nil, err
	}
	defer p.world.Close()
	if w.Lab {
		go serve(listener, &Live{pacer: p})
	}
	return p.run()
}

func (w *worker) reach(now time.Duration) { w.now.Store(int64(now)) }

func (w *worker) showProgress() {
	for range time.Tick(200 * time.Millisecond) {
		w.tell(Update{Now: time.Duration(w.now.Load())})
	}
}

func (w *worker) isolate() (err error) {
	if err := w.init.Isolate(); err != nil {
		return err
	}
	w.hosts = hostnames.For(w.Plan.Network.Names)
	if w.Programs() {
		if err := w.init.Overlay("/etc/hosts", hostnames.File(w.hosts)); err != nil {
			return err
		}
		// The host's name server may have an address in the mesh, where look-ups would only time out.
		// Where the file is missing, the resolver's default is just this.
		_ = w.init.Overlay("/etc/resolv.conf", []byte("nameserver 127.0.0.1\n"))
	}
	w.mesh, err = newMesh()
	return err
}

func (w *worker) startNodes(setups []control.Setup) error {
	// A Go process that waits for a core keeps its monitor thread ticking, so only a few start at a time.
	atOnce := 2 * runtime.NumCPU()
	ready := newGathering(control.Ready, len(setups))
	for id := range setups {
		if err := w.mesh.add(w.init, w.Plan.Network.Names[id], w.Plan.Network.Radios, &setups[id]); err != nil {
			return err
		}
		if err := w.mesh.gatherUntil(ready, len(setups)-(id+1)+atOnce); err != nil {
			return err
		}
	}
	return w.mesh.gatherUntil(ready, 0)
}
