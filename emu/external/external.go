// Package external is the protocol that leaves routing to a daemon of the user's, and forwarding to
// the kernel. To the node's host it is a protocol like any other: the queue of a network card.
package external

import (
	"errors"
	"slices"
	"strings"

	"meshemu/emu/internal/netdev"
	"meshemu/harness/scenario"
	"meshemu/protocols"
)

// Name is the protocol's name in scenarios.
const Name = scenario.External

// Definition lets scenarios name the protocol. Only [Kernel.Definition] can run.
var Definition = protocols.Definition{
	Name:    Name,
	Summary: "a routing daemon of yours, such as babeld, in each node; in real time only",
	Defaults: func() protocols.Settings {
		return &Settings{Command: []string{"babeld", "-w", "-S", "/run/babel-state", radiosWord}}
	},
}

// Settings is a scenario's [protocol.external] table.
type Settings struct {
	// Command is the daemon and its arguments. No shell reads them.
	Command []string `toml:"command"`

	kernel *Kernel
}

// Validate refuses an empty command.
func (s *Settings) Validate() error {
	if len(s.Command) == 0 || s.Command[0] == "" {
		return errors.New(`command needs a program, such as ["babeld", "wlan0"]`)
	}
	return nil
}

// New implements protocols.Settings.
func (s *Settings) New(host protocols.Host) protocols.Protocol {
	if s.kernel == nil {
		panic("protocol external runs only in a namespace, in real time")
	}
	return newCard(host, s.kernel)
}

const radiosWord = "{radios}"

// Place is what a daemon's arguments can refer to.
type Place struct {
	Node   protocols.NodeID
	Host   string
	Radios int
	// Results is the folder of the run's files.
	Results string
}

// Arguments returns the command for one node.
func (s *Settings) Arguments(place Place) []string {
	words := strings.NewReplacer("{node}", place.Host, "{address}", place.Node.Address().String(), "{results}", place.Results)
	args := slices.Clone(s.Command[:1])
	for _, arg := range s.Command[1:] {
		if arg != radiosWord {
			args = append(args, words.Replace(arg))
			continue
		}
		for radio := range protocols.Radio(place.Radios) {
			args = append(args, netdev.RadioName(radio))
		}
	}
	return args
}
