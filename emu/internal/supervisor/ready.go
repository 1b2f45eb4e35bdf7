package supervisor

import "meshemu/protocols"

// routed notes that a node has all the routes that the lab waits for.
func (l *Lab) routed(id protocols.NodeID) {
	if delete(l.unrouted, id); len(l.unrouted) == 0 {
		l.announce()
	}
}

// announce tells the parent, once, that the lab is ready.
func (l *Lab) announce() {
	if l.unrouted == nil {
		return
	}
	update := Update{Ready: true}
	for id, name := range l.Plan().Network.Names {
		if l.unrouted[protocols.NodeID(id)] {
			update.Unrouted = append(update.Unrouted, name)
		}
	}
	l.unrouted = nil
	l.programs.tolerate()
	l.supervisor.tell(update)
}

// reachable returns, for each node, the others that it can reach over links that are good enough
// for any protocol to find.
func reachable(graph *protocols.Graph) [][]protocols.NodeID {
	const leastRoundTrip = 0.1
	all := make([][]protocols.NodeID, len(graph.Links))
	for start := range all {
		found, seen := []protocols.NodeID{protocols.NodeID(start)}, make([]bool, len(all))
		seen[start] = true
		for i := 0; i < len(found); i++ {
			for _, link := range graph.Links[found[i]] {
				if !seen[link.To] && link.Radio == 0 && link.Delivery*link.Reverse >= leastRoundTrip {
					seen[link.To], found = true, append(found, link.To)
				}
			}
		}
		all[start] = found[1:]
	}
	return all
}
