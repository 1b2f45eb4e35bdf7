package linkstate

import "meshemu/protocols"

// routeCounter returns a function that tells the most nodes to which the view has had a path. It
// leaves the view's graph unbuilt, since that would be work that the protocol had not asked for.
func (s *Service) routeCounter() func() int {
	most := 0
	return func() int {
		if s.host.Oracle() != nil {
			return s.host.Network().Size() - 1
		}
		advertised := 0
		for _, a := range s.db.active {
			if a != nil {
				advertised++
			}
		}
		if advertised-1 > most && s.db.active[s.host.ID()] != nil {
			most = max(most, s.db.joinedTo(s.host.ID(), advertised)-1)
		}
		return most
	}
}

// joinedTo counts the nodes that advertised links join to one both ways, itself included.
func (d *database) joinedTo(self protocols.NodeID, advertised int) int {
	reached, seen := append(make([]protocols.NodeID, 0, advertised), self), make([]bool, len(d.active))
	seen[self] = true
	for next := 0; next < len(reached) && len(reached) < advertised; next++ {
		for radio, readings := range d.active[reached[next]].heard {
			for _, reading := range readings {
				if other := reading.From; !seen[other] && d.active[other].hears(reached[next], protocols.Radio(radio)) > 0 {
					reached, seen[other] = append(reached, other), true
				}
			}
		}
	}
	return len(reached)
}
