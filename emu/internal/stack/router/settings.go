package router

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"time"

	"meshemu/protocols"
)

// Name is the protocol's name in scenarios.
const Name = "external"

// Defaults returns the settings of a scenario that gives none.
func Defaults() protocols.Settings {
	return &settings{
		Command: []string{"babeld", "-w", "-S", "/run/babel-state", "-Cinterface {cables} type wired", "-Credistribute ip {announced} proto 4 allow", "{radios}"},
		IPv4:    "10.0.0.0/16", IPv6: none, Cables: "auto", AsRoot: true,
	}
}

const none = "none"

// settings is a scenario's [protocol.external] table.
type settings struct {
	// Command is the daemon and its arguments, and Setup what runs before it. No shell reads them.
	Command []string   `toml:"command"`
	Setup   [][]string `toml:"setup"`
	AsRoot  bool       `toml:"as_root"`
	// Stagger is the time within which the daemons start.
	Stagger time.Duration `toml:"stagger" min:"0s"`
	Files   []file        `toml:"file"`
	Groups  []group       `toml:"group"`

	IPv4         string  `toml:"ipv4"`
	PrefixLength *int    `toml:"prefix_length" min:"1" max:"32"`
	IPv6         string  `toml:"ipv6"`
	FlowsOver    *string `toml:"flows_over" oneof:"ipv4 ipv6"`
	Cables       string  `toml:"cables" oneof:"auto own radio"`

	Gateways []gateway `toml:"gateway"`
	Clients  []client  `toml:"client"`

	// port is set in a node's process.
	port *port
}

// file is a configuration file, written for each node from a template.
type file struct {
	Name     string  `toml:"name" required:"true"`
	Text     *string `toml:"text"`
	Template *string `toml:"template"`
}

// group gives some nodes another command, and more set-up.
type group struct {
	Nodes   []protocols.NodeName `toml:"nodes" required:"true"`
	Command []string             `toml:"command"`
	Setup   [][]string           `toml:"setup"`
}

// gateway is a node that leads out of the mesh.
type gateway struct {
	Node     protocols.NodeName `toml:"node" required:"true"`
	Announce []string           `toml:"announce" required:"true"`
	// Answers holds addresses that stand for the outside.
	Answers []string `toml:"answers"`
}

// client is a node without a daemon, which sends everything to a neighbour.
type client struct {
	Node   protocols.NodeName `toml:"node" required:"true"`
	Behind protocols.NodeName `toml:"behind" required:"true"`
}

// Validate refuses what is wrong whatever the mesh.
func (s *settings) Validate() error {
	_, _, err := s.blocks()
	return cmp.Or(s.validateCommands(), s.validateFiles(), err, s.validateGateways())
}

func (s *settings) validateCommands() error {
	empty := func(command []string) bool { return len(command) == 0 || command[0] == "" }
	if empty(s.Command) {
		return errors.New(`command needs a program, such as ["babeld", "wlan0"]`)
	}
	for i, g := range s.Groups {
		if g.Command != nil && empty(g.Command) || slices.ContainsFunc(g.Setup, empty) {
			return fmt.Errorf("group %d has a command without a program", i+1)
		}
	}
	if slices.ContainsFunc(s.Setup, empty) {
		return errors.New(`each command of setup needs a program, as in [["mkdir", "/run/bird"]]`)
	}
	return nil
}

func (s *settings) validateFiles() error {
	for i, f := range s.Files {
		switch {
		case f.Name != filepath.Base(f.Name) || !filepath.IsLocal(f.Name) || f.Name == ".":
			return fmt.Errorf("file %d is named %q, and needs a name without a folder", i+1, f.Name)
		case (f.Text == nil) == (f.Template == nil):
			return fmt.Errorf("file %q needs either text or template", f.Name)
		case slices.ContainsFunc(s.Files[:i], func(other file) bool { return other.Name == f.Name }):
			return fmt.Errorf("two files are named %q", f.Name)
		}
	}
	return nil
}

// blocks returns the first radio's subnets. One that is not in use is not valid.
func (s *settings) blocks() (v4, v6 netip.Prefix, err error) {
	parse := func(key, text, example string, bits int) netip.Prefix {
		prefix, _ := netip.ParsePrefix(text)
		if text != none && (prefix.Addr().BitLen() != bits || prefix != prefix.Masked() || !prefix.Addr().IsGlobalUnicast() || prefix.Addr().Is4In6()) {
			err = cmp.Or(err, fmt.Errorf("%s is %q, and must be a unicast subnet such as %q, or %q", key, text, example, none))
		}
		return prefix
	}
	v4, v6 = parse("ipv4", s.IPv4, "10.0.0.0/16", 32), parse("ipv6", s.IPv6, "fd00::/64", 128)
	switch {
	case err != nil:
	case s.flowsOverIPv6() && !v6.IsValid():
		err = errors.New(`flows need IPv6 addresses: set ipv6 = "fd00::/64", say`)
	case !s.flowsOverIPv6() && !v4.IsValid():
		err = errors.New(`flows_over is "ipv4", and the nodes have no such addresses`)
	case s.PrefixLength != nil && *s.PrefixLength != 32 && *s.PrefixLength > v4.Bits():
		err = fmt.Errorf("prefix_length is %d, and must be 32 or leave all of ipv4 = %q in one subnet", *s.PrefixLength, s.IPv4)
	}
	return v4, v6, err
}

func (s *settings) flowsOverIPv6() bool {
	if s.FlowsOver == nil {
		return s.IPv4 == none
	}
	return *s.FlowsOver == "ipv6"
}

func (s *settings) validateGateways() error {
	for _, g := range s.Gateways {
		for _, text := range g.Announce {
			if prefix, err := netip.ParsePrefix(text); err != nil || prefix != prefix.Masked() {
				return fmt.Errorf(`gateway %q announces %q, which is no subnet such as "0.0.0.0/0" or "2001:db8::/32"`, g.Node, text)
			}
		}
		for _, text := range g.Answers {
			if address, _ := netip.ParseAddr(text); !address.IsGlobalUnicast() || address.Zone() != "" {
				return fmt.Errorf("gateway %q answers %q, which is no unicast address", g.Node, text)
			}
		}
	}
	return nil
}

// RunsPrograms tells the harness that the protocol needs namespaces.
func (s *settings) RunsPrograms() {}

// New implements protocols.Settings.
func (s *settings) New(host protocols.Host) protocols.Protocol {
	if s.port == nil {
		panic("protocol external runs only in a namespace")
	}
	return newCard(host, s.port)
}
