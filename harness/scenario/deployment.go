package scenario

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"meshemu/harness/internal/bind"
	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/internal/textfile"
	"meshemu/protocols"
)

// maxMachines is the most nodes in a Deployment.
const maxMachines = 1000

// Deployment is the file that `meshemu daemon` reads on each machine of a real mesh.
type Deployment struct {
	Machines []Machine `toml:"node" required:"true"`
	// Interfaces is for the machines that list none of their own. See [Deployment.Interface].
	Interfaces []string       `toml:"interfaces"`
	Radios     int            `toml:"radios" min:"1" max:"8"`
	Rate       protocols.Rate `toml:"rate" min:"100kbps" max:"10Gbps"`
	Queue      int            `toml:"queue" min:"1" max:"10000"`
	Protocol   Protocol       `toml:"protocol"`
}

// Machine is a [[node]] table of a Deployment.
type Machine struct {
	Name       string   `toml:"name" required:"true"`
	Interfaces []string `toml:"interfaces"`
}

// LoadDeployment reads a deployment's file.
func (l Loader) LoadDeployment(name string) (*Deployment, error) {
	raw, err := textfile.Load(name)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(name, raw)
	if err != nil {
		return nil, err
	}
	if len(text.Body) > maxFileSize {
		return nil, input.AtLine(name, 0, "is larger than the limit of %d MB", maxFileSize>>20)
	}
	keys, err := document.Parse(name, text.Body)
	if err != nil {
		return nil, err
	}
	d := &Deployment{Radios: 1, Rate: 24 * protocols.Mbps, Queue: 100, Protocol: defaults().Protocol}
	if err := d.resolve(*keys, l.Protocols); err != nil {
		return nil, keys.Blame(err)
	}
	return d, nil
}

func (d *Deployment) resolve(keys document.Table, registry Registry) error {
	protocol, err := takeProtocol(&keys)
	if err != nil {
		return err
	}
	if err := bind.Decode(&keys, d, ""); err != nil {
		return err
	}
	if _, err := d.Protocol.resolve(*protocol, registry); err != nil {
		return err
	}
	if err := d.checkMachines(); err != nil {
		return err
	}
	switch p := &d.Protocol; {
	case p.Name == "external":
		return input.AtKey("protocol.name", "external stands for a daemon of your own, which needs no meshemu on a real machine")
	case p.Definition.FixedRoutes:
		return input.AtKey("protocol.name", "%s takes its routes from the emulator's oracle, and a real mesh has none", p.Name)
	case p.LinkState == "oracle":
		return input.AtKey("protocol.linkstate", "a real mesh has no oracle")
	}
	names := d.Network().Names
	bind.NodeNames(d.Protocol.Settings, "protocol."+d.Protocol.Name, func(key string, name protocols.NodeName) {
		if name != "" && !slices.Contains(names, string(name)) {
			err = input.AtKey(key, "%s", input.Unknown("node", string(name), names))
		}
	})
	return err
}

func (d *Deployment) checkMachines() error {
	if n := len(d.Machines); n < 2 || n > maxMachines {
		return input.AtKey("node", "has %d entries, and a mesh has from 2 to %d nodes", n, maxMachines)
	}
	lists := map[string][]string{"interfaces": d.Interfaces}
	order := []string{"interfaces"}
	for i, m := range d.Machines {
		key := input.Item("node", i)
		if m.Name == "" || strings.ContainsFunc(m.Name, unicode.IsControl) {
			return input.AtKey(key+".name", "is empty, or has a control character")
		}
		if slices.ContainsFunc(d.Machines[:i], func(earlier Machine) bool { return earlier.Name == m.Name }) {
			return input.AtKey(key+".name", "%q is the name of an earlier node", m.Name)
		}
		lists[key+".interfaces"], order = m.Interfaces, append(order, key+".interfaces")
	}
	for _, key := range order {
		for _, text := range lists[key] {
			if _, _, err := d.Interface(text); err != nil {
				return input.AtKey(key, "%v", err)
			}
		}
	}
	return nil
}

// Interface reads NAME, which is an interface of the first radio, or NAME:RADIO with radios counted from 0.
func (d *Deployment) Interface(text string) (name string, radio protocols.Radio, err error) {
	const longestName = 15
	name, number, numbered := strings.Cut(text, ":")
	if name == "" || len(name) > longestName || strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '/' }) {
		return "", 0, input.Errorf("%q is not the name of an interface", name)
	}
	if !numbered {
		return name, 0, nil
	}
	index, err := strconv.Atoi(number)
	if err != nil || index < 0 || index >= d.Radios {
		return "", 0, input.Errorf("%q names no radio: they count from 0, and the file says radios = %d", text, d.Radios)
	}
	return name, protocols.Radio(index), nil
}

// Network returns what the protocol is told. Its first node is the centre.
func (d *Deployment) Network() *protocols.Network {
	network := &protocols.Network{
		Radios: d.Radios, Rate: d.Rate, Rates: []protocols.Rate{d.Rate}, Attempts: defaults().Radio.Attempts,
		Queue: d.Queue, Probe: d.Protocol.Probe,
	}
	for _, m := range d.Machines {
		network.Names = append(network.Names, m.Name)
	}
	return network
}
