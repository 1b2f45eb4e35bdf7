// Package probe tries what needs privileges, in a sandbox like that of a run.
package probe

import (
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/emu/internal/sandbox"
	"meshemu/protocols"
)

// Command is the hidden command that must call [Main].
const Command = "probe"

// The things that are tried.
const (
	Namespaces = "namespaces"
	Veth       = "veth"
	TUN        = "TUN"
	Tracing    = "tracing"
	Sys        = "/sys"
)

// Trial is the outcome of trying one thing. Its detail says what worked, or else how to mend things.
type Trial struct {
	Check, Detail string
	Failed        bool
}

func tried(check string, err error, success string) Trial {
	if err != nil {
		return Trial{check, err.Error(), true}
	}
	return Trial{check, success, false}
}

// Run starts a sandbox, and returns what was tried in it.
func Run() []Trial {
	box, err := sandbox.Start(sandbox.Options{Args: []string{Command}, Stderr: os.Stderr})
	if err != nil {
		return []Trial{tried(Namespaces, err, "")}
	}
	var trials []Trial
	err = gob.NewDecoder(box.Conn).Decode(&trials)
	if ending := box.Close(); err != nil {
		return []Trial{tried(Namespaces, advice.Namespaces(errors.Join(ending, err)), "")}
	}
	return trials
}

// Main is the part that runs in the sandbox.
func Main(args []string) error {
	if len(args) > 0 {
		return probeAsNode()
	}
	in, err := sandbox.Enter()
	if err != nil {
		return err
	}
	if err = in.Isolate(); err == nil {
		err = netdev.Silence()
	}
	how := "as root"
	if os.Geteuid() != 0 {
		how = "in a user namespace, without root"
	}
	trials := []Trial{tried(Namespaces, err, "network, process and mount namespaces work "+how)}
	if err == nil {
		_, err := netdev.AddTUN(protocols.NodeID(0).Address(), ether.MTU)
		trials = append(trials,
			tried(Veth, crossVeth(), "a frame crossed a veth pair between packet sockets"),
			tried(TUN, err, "a TUN device can carry real programs' packets"))
		trials = append(trials, probeInNode(in)...)
	}
	return gob.NewEncoder(in.Conn).Encode(trials)
}

func crossVeth() error {
	air, err := netdev.AddVeth(os.Getpid(), 0, 0, 1)
	if err != nil {
		return err
	}
	radio, err := netdev.Raise(netdev.RadioName(0))
	if err != nil {
		return err
	}
	socket, err := ether.Open(radio, 1, ether.Heard(0, false))
	if err != nil {
		return err
	}
	socket.Queue(air, ether.AppendFrame(socket.Slot(), 0, protocols.Frame{From: 1, Type: protocols.EtherMesh}))
	socket.Flush()
	const patience = 5 * time.Second
	if arrived, err := poll.Block(socket.FD(), unix.POLLIN, patience); err != nil || arrived {
		return err
	}
	return fmt.Errorf("a frame did not cross a veth pair in %v", patience)
}
