package scenario

import "meshemu/protocols"

// runsPrograms reports whether a protocol is made of real programs, which its settings say by a method.
func runsPrograms(settings protocols.Settings) bool {
	_, marked := settings.(interface{ RunsPrograms() })
	return marked
}

// RunsPrograms reports whether the nodes run real programs, as commands or as their protocol.
func (s *Scenario) RunsPrograms() bool {
	return len(s.Commands) > 0 || runsPrograms(s.Protocol.Settings)
}
