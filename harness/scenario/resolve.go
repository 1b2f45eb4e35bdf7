package scenario

import (
	"meshemu/harness/internal/bind"
	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/linkem"
	"meshemu/protocols"
)

// resolve turns the keys of one point into a scenario. It also returns the settings of each protocol
// that has a table, or is the chosen one.
func resolve(keys *document.Table, registry Registry) (*Scenario, map[string]protocols.Settings, error) {
	s, rest := defaults(), *keys
	table, err := takeProtocol(&rest)
	if err != nil {
		return nil, nil, err
	}
	if err := bind.Decode(&rest, s, "", "sweep"); err != nil {
		return nil, nil, err
	}
	settings, err := s.Protocol.resolve(*table, registry)
	if err != nil {
		return nil, nil, err
	}
	return s, settings, s.check()
}

// takeProtocol removes the [protocol] table, whose keys depend on the registry.
func takeProtocol(keys *document.Table) (*document.Table, error) {
	entry := keys.Take("protocol")
	if entry == nil {
		return &document.Table{}, nil
	}
	table, isTable := entry.Value.(*document.Table)
	if !isTable {
		return nil, input.AtKey("protocol", "is a table; the key that picks one is protocol.name")
	}
	return table, nil
}

func (p *Protocol) resolve(table document.Table, registry Registry) (map[string]protocols.Settings, error) {
	settings := map[string]protocols.Settings{}
	for _, definition := range registry {
		entry, key := table.Take(definition.Name), "protocol."+definition.Name
		if entry == nil {
			continue
		}
		own, isTable := entry.Value.(*document.Table)
		if !isTable {
			return nil, input.AtKey(key, "must be a table, written [%s]", key)
		}
		settings[definition.Name] = definition.Defaults()
		if err := bind.Decode(own, settings[definition.Name], key); err != nil {
			return nil, err
		}
	}
	if err := bind.Decode(&table, p, "protocol", registry.names()...); err != nil {
		return nil, err
	}
	var known bool
	if p.Definition, known = registry.Find(p.Name); !known {
		return nil, input.AtKey("protocol.name", "%s", input.Unknown("protocol", p.Name, registry.names()))
	}
	if settings[p.Name] == nil {
		settings[p.Name] = p.Definition.Defaults()
	}
	p.Settings = settings[p.Name]
	if err := validate(p.Name, p.Settings); err != nil {
		return nil, err
	}
	if p.Probe.Window < p.Probe.Interval {
		return nil, input.AtKey("protocol.probe.window", "is shorter than the interval between probes")
	}
	return settings, p.addMulticast(registry, settings)
}

// check holds the keys against each other, and fills in those that follow from the rest.
func (s *Scenario) check() error {
	if err := linkem.Resolve(&s.Radio, &s.Channel); err != nil {
		return err
	}
	if err := s.Clock.check(); err != nil {
		return err
	}
	if given, radios := len(s.Channel.LossByRadio), len(s.Radio.Channels); given > radios {
		return input.AtKey("channel.loss_by_radio", "has %d values, and radio.channels has only %d", given, radios)
	}
	for i := range s.Flows {
		if err := s.Flows[i].resolve(input.Item("flow", i), s); err != nil {
			return err
		}
	}
	if err := s.Measure.check(s.Length()); err != nil {
		return err
	}
	for i := range s.Events {
		if err := s.Events[i].check(input.Item("event", i)); err != nil {
			return err
		}
	}
	for i := range s.Expects {
		if err := s.Expects[i].check(input.Item("expect", i)); err != nil {
			return err
		}
	}
	for i, command := range s.Commands {
		if len(command.Run) == 0 || command.Run[0] == "" {
			return input.AtKey(input.Item("command", i)+".run", `must name a program, such as ["ping", "-c", "3", "n4"]`)
		}
		if command.Start != nil && command.Stop != nil && *command.Stop <= *command.Start {
			return input.AtKey(input.Item("command", i)+".stop", "is not after start")
		}
	}
	return nil
}

// check holds an event's keys against its action. key is the event's own path.
func (e *Event) check(key string) error {
	onNode := e.Action == "stop" || e.Action == "restart"
	switch {
	case onNode && (e.Node == nil || e.Link != nil):
		return input.AtKey(key+".node", `%s needs a node and no link, such as node = "n2"`, e.Action)
	case !onNode && (len(e.Link) != 2 || e.Node != nil):
		return input.AtKey(key+".link", `%s needs a link and no node, such as link = ["n1", "n2"]`, e.Action)
	case e.Action == "degrade" && e.Delivery == nil:
		return input.AtKey(key+".delivery", "is missing; degrade needs the link's new delivery")
	case e.Action != "degrade" && (e.Delivery != nil || e.Reverse != nil):
		return input.AtKey(key+".delivery", `applies only to action = "degrade"`)
	}
	return nil
}
