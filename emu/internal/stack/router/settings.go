package router

import (
	"errors"
	"slices"
	"strings"

	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/programs"
	"meshemu/protocols"
)

// Name is the protocol's name in scenarios.
const Name = "external"

// Defaults returns the settings of a scenario that gives none.
func Defaults() protocols.Settings {
	return &settings{Command: []string{"babeld", "-w", "-S", "/run/babel-state", radiosWord}}
}

// settings is a scenario's [protocol.external] table.
type settings struct {
	// Command is the daemon and its arguments. No shell reads them.
	Command []string `toml:"command"`

	kernel *kernel
}

// Validate refuses an empty command.
func (s *settings) Validate() error {
	if len(s.Command) == 0 || s.Command[0] == "" {
		return errors.New(`command needs a program, such as ["babeld", "wlan0"]`)
	}
	return nil
}

// RunsPrograms tells the harness that the protocol needs namespaces.
func (s *settings) RunsPrograms() {}

// New implements protocols.Settings.
func (s *settings) New(host protocols.Host) protocols.Protocol {
	if s.kernel == nil {
		panic("protocol external runs only in a namespace, in real time")
	}
	return newCard(host, s.kernel)
}

const radiosWord = "{radios}"

// arguments returns the command for one node.
func (s *settings) arguments(id protocols.NodeID, node *programs.Node, radios int) []string {
	words := strings.NewReplacer("{node}", node.Host, "{address}", id.Address().String(), "{results}", node.Results)
	args := slices.Clone(s.Command[:1])
	for _, arg := range s.Command[1:] {
		if arg != radiosWord {
			args = append(args, words.Replace(arg))
			continue
		}
		for radio := range protocols.Radio(radios) {
			args = append(args, netdev.RadioName(radio))
		}
	}
	return args
}
