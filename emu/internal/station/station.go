// Package station is a node's process. It hosts the protocol in the node's namespace, and moves its
// frames over the veths.
package station

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"meshemu/emu/external"
	"meshemu/emu/internal/control"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/lateness"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/sandbox"
	"meshemu/harness/scenario"
	"meshemu/node"
	"meshemu/protocols"
)

// A radio's socket is tagged with its index.
const (
	mediumTag poll.Tag = 1<<8 + iota
	programsTag
	kernelTag
)

type station struct {
	setup  control.Setup
	medium *control.Conn
	poller *poll.Poller
	radios []radio
	host   *node.Host
	// kernel is set for protocol external.
	kernel *external.Kernel
	meter  lateness.Meter
	// boardFD leads to the medium's [lateness.Board].
	boardFD int
}

// errFinished unwinds a node that has handed in its report.
var errFinished = errors.New("the run is over")

// Main runs a node until its run ends. The medium reports what goes wrong, in the node's name.
func Main(registry scenario.Registry) error {
	fd, boardFD, err := sandbox.EnterNode()
	if err != nil {
		return err
	}
	s := &station{medium: control.NewConn(fd), boardFD: boardFD}
	if err := s.run(registry); !errors.Is(err, errFinished) {
		_ = s.medium.Send(control.Message{Kind: control.Failed, Body: []byte(err.Error())})
	}
	// Ending now would look like dying.
	for err == nil {
		_, err = s.medium.Receive()
	}
	return nil
}

func (s *station) run(registry scenario.Registry) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v\n%s", cause, debug.Stack())
		}
	}()
	message, err := s.medium.Receive()
	if err != nil {
		return err
	}
	if s.setup, err = control.Unpack[control.Setup](message); err != nil {
		return err
	}
	if err := s.prepare(registry); err != nil {
		return err
	}
	if s.setup.Lockstep {
		return s.keepStep()
	}
	return s.keepTime()
}

func (s *station) prepare(registry scenario.Registry) error {
	config := s.setup.Node
	definition, known := registry.Find(config.Protocol)
	if !known {
		return fmt.Errorf("unknown protocol %q", config.Protocol)
	}
	if definition.FixedRoutes {
		// Asking for each of its routes would only cost a search, since none is yet to be learnt.
		s.setup.Reachable = s.setup.Reachable[:min(len(s.setup.Reachable), 1)]
	}
	var err error
	filter := ether.Heard(config.ID, definition.Overhears)
	if definition.Name == external.Name {
		if s.kernel, err = external.OpenKernel(); err != nil {
			return err
		}
		definition, filter = s.kernel.Definition(), ether.Outgoing()
		err = netdev.MakeRouter(config.ID, config.Network, s.setup.MTU)
	} else {
		err = errors.Join(netdev.Silence(), netdev.Mute(config.Network.Radios))
	}
	if err != nil {
		return err
	}
	if s.radios, err = openRadios(config.Network.Radios, filter); err != nil {
		return err
	}
	if s.poller, err = poll.New(); err != nil {
		return err
	}
	s.poller.Alone = true
	if s.host, err = node.New(config, definition); err != nil {
		return err
	}
	if s.setup.Trace {
		s.host.Trace = s.medium.QueueTrace
	}
	s.meter.From, s.meter.To = config.Window.Start, config.Window.End
	return s.poller.Watch(s.medium.FD(), mediumTag)
}

// obey reads from the medium, and passes on each message but those that mean the same on both clocks.
func (s *station) obey(handle func(node.Event) error, other func(control.Message) error) error {
	err := s.medium.Fill()
	for message, ok := s.medium.Next(); ok && err == nil; message, ok = s.medium.Next() {
		switch message.Kind {
		case control.Happened:
			err = handle(message.Event())
		case control.NewGraph:
			event := node.Event{Kind: node.OracleChanged}
			if event.Graph, err = control.Unpack[*protocols.Graph](message); err == nil {
				err = handle(event)
			}
		case control.Finish:
			err = s.finish(message.Time())
		default:
			err = other(message)
		}
	}
	return err
}

// timing returns the meter, with the frames lost so far.
func (s *station) timing() lateness.Meter {
	meter := s.meter
	for _, r := range s.radios {
		meter.Lost += r.socket.Lost()
	}
	return meter
}

func (s *station) finish(end time.Duration) error {
	if err := control.Tell(s.medium, control.Finished, control.Report{Node: s.host.Report(end), Timing: s.timing()}); err != nil {
		return err
	}
	return errFinished
}
