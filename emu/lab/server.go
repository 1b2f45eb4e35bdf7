package lab

import (
	"encoding/gob"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/sandbox"
	"meshemu/emu/internal/supervisor"
	"meshemu/internal/input"
	"meshemu/protocols"
)

// Supervise is the whole life of the first process of a run's sandbox, which answers the users if
// the run is a lab. Only package child calls it.
func Supervise() error { return supervisor.Main(serve) }

func serve(listener *net.UnixListener, live *supervisor.Lab) {
	for {
		conn, err := listener.AcceptUnix()
		if err != nil {
			time.Sleep(100 * time.Millisecond) // Descriptors have run out, for now.
			continue
		}
		go server{live}.answer(conn)
	}
}

type server struct{ live *supervisor.Lab }

func (s server) answer(conn *net.UnixConn) {
	defer conn.Close()
	decoder := gob.NewDecoder(conn)
	request, files, err := readRequest(conn, decoder)
	var reply response
	var process *sandbox.Process
	switch {
	case err != nil:
	case request.Status:
		reply.Status, err = s.status()
	case request.Pulse != nil:
		reply.Pulse, err = s.pulse(request.Pulse)
	case request.Fault != nil:
		err = s.apply(request.Fault)
	case request.Exec != nil && len(files) == 3:
		process, err = s.start(request.Exec, [3]*os.File(files))
	default:
		err = errors.New("the lab does not understand the request; was it started by another version of meshemu?")
	}
	// The program alone must hold its streams, or a reader would never see their end.
	for _, file := range files {
		file.Close()
	}
	if process != nil {
		go relaySignals(decoder, process)
		reply.ExitCode = process.Wait().Code()
	}
	if err != nil {
		reply.Error, reply.BadInput = err.Error(), input.Is(err)
	}
	_ = gob.NewEncoder(conn).Encode(reply) // The user may have gone.
}

func (s server) find(name string) (protocols.NodeID, error) {
	return find(name, s.live.Plan().Network.Names, s.live.Hosts())
}

func (s server) start(e *execution, stdio [3]*os.File) (*sandbox.Process, error) {
	id, err := s.find(e.Node)
	if err != nil {
		return nil, err
	}
	process, err := s.live.Start(id, sandbox.Program{Path: e.Path, Args: e.Args, Env: e.Env, Dir: e.Dir, Stdio: stdio, Terminal: e.Terminal})
	if err != nil {
		return nil, fmt.Errorf("cannot run %s in %s: %w", e.Path, e.Dir, err)
	}
	return process, nil
}

// relaySignals passes the user's signals on, and hangs up on the program if the user vanishes.
func relaySignals(decoder *gob.Decoder, process *sandbox.Process) {
	var signal syscall.Signal
	for decoder.Decode(&signal) == nil {
		process.Signal(signal)
	}
	process.Stop(unix.SIGHUP, 2*time.Second)
}
