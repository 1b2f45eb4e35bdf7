package doctor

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

// ProbeCommand is the hidden command that must call [Probe].
const ProbeCommand = "probe"

// probe tries what needs privileges, in a sandbox like that of a run.
func probe() Findings {
	box, err := sandbox.Start(sandbox.Options{Args: []string{ProbeCommand}, Stderr: os.Stderr})
	if err != nil {
		return Findings{tried(checkNamespaces, err, "")}
	}
	var findings Findings
	err = gob.NewDecoder(box.Conn).Decode(&findings)
	if ending := box.Close(); err != nil {
		return Findings{tried(checkNamespaces, advice.Namespaces(errors.Join(ending, err)), "")}
	}
	return findings
}

// Probe is the part of the examination that runs in the sandbox.
func Probe() error {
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
	findings := Findings{tried(checkNamespaces, err, "network, process and mount namespaces work "+how)}
	if err == nil {
		_, err := netdev.AddTUN(protocols.NodeID(0).Address(), ether.MTU)
		findings = append(findings,
			tried(checkVeth, crossVeth(), "a frame crossed a veth pair between packet sockets"),
			tried(checkTUN, err, "a TUN device can carry real programs' packets"))
	}
	return gob.NewEncoder(in.Conn).Encode(findings)
}

func crossVeth() error {
	air, err := netdev.AddRadio(os.Getpid(), 0, 0)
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
