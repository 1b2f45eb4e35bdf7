package scenario

import (
	"strings"

	"meshemu/harness/internal/bind"
	"meshemu/internal/input"
	"meshemu/internal/pair"
	"meshemu/protocols"
)

// FindRunning is Find for the name of a run's protocol, which may be that of a pair such as "etx+odmrp".
func (r Registry) FindRunning(name string) (protocols.Definition, bool) {
	first, second, paired := strings.Cut(name, pair.Separator)
	unicast, known := r.Find(first)
	if !known || !paired {
		return unicast, known
	}
	multicast, known := r.Find(second)
	return pair.Join(unicast, multicast), known
}

// addMulticast joins the protocol that Multicast names to the one that Name does. settings holds
// those of the protocols that have a table, and gains the new one's.
func (p *Protocol) addMulticast(registry Registry, settings map[string]protocols.Settings) error {
	if p.Multicast == nil {
		return nil
	}
	const key = "protocol.multicast"
	var choices []string
	for _, d := range registry {
		if d.Serves(protocols.Multicast) {
			choices = append(choices, d.Name)
		}
	}
	second, known := registry.Find(*p.Multicast)
	switch {
	case !known || !second.Serves(protocols.Multicast):
		return input.AtKey(key, "%s", input.Unknown("multicast protocol", *p.Multicast, choices))
	case !p.Definition.Serves(protocols.Unicast) || second.Name == p.Name:
		return input.AtKey(key, "needs another protocol for unicast in protocol.name, which is %s", p.Name)
	case runsPrograms(p.Settings):
		return input.AtKey(key, "cannot share the radios with protocol %s", p.Name)
	}
	if settings[second.Name] == nil {
		settings[second.Name] = second.Defaults()
	}
	p.Definition = pair.Join(p.Definition, second)
	joined := p.Definition.Defaults().(*pair.Settings)
	joined.Unicast, joined.Multicast = p.Settings, settings[second.Name]
	p.Settings = joined
	return validate(second.Name, joined.Multicast)
}

func validate(name string, settings protocols.Settings) error {
	if validator, ok := settings.(interface{ Validate() error }); ok {
		if err := validator.Validate(); err != nil {
			return input.AtKey("protocol."+name, "%v", err)
		}
	}
	return nil
}

// NodeNames visits each setting of the run's protocols that names a node, with its key.
func (p *Protocol) NodeNames(visit func(key string, name protocols.NodeName)) {
	own := p.Settings
	if joined, ok := own.(*pair.Settings); ok {
		own = joined.Unicast
		bind.NodeNames(joined.Multicast, "protocol."+*p.Multicast, visit)
	}
	bind.NodeNames(own, "protocol."+p.Name, visit)
}
