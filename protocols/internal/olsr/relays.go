package olsr

import (
	"cmp"
	"slices"

	"meshemu/protocols"
)

// candidate is a neighbour that could be an MPR, with the strict two-hop neighbours that it reaches.
type candidate struct {
	*neighbour
	reaches []protocols.Address
}

// selectRelays chooses MPRs for each radio. The node's MPR set is their union (RFC 3626, section 8.3).
func (d *Daemon) selectRelays() {
	if !d.relaysStale {
		return
	}
	d.relaysStale = false
	for _, n := range d.neighbours {
		n.relay = false
	}
	for radio := range protocols.Radio(d.network.Radios) {
		cover(d.candidates(radio), d.config.Coverage)
	}
}

func (d *Daemon) candidates(radio protocols.Radio) []candidate {
	var candidates []candidate
	for _, n := range d.neighbours {
		if !n.symmetricAt(radio) || n.willingness == willNever {
			continue
		}
		c := candidate{neighbour: n}
		for _, twoHop := range n.twoHop {
			address := d.mainAddress(twoHop.key)
			if id, _ := address.Node(); address != id.Address() || !d.byID[id].symmetric() {
				c.reaches = append(c.reaches, address)
			}
		}
		slices.Sort(c.reaches)
		c.reaches = slices.Compact(c.reaches)
		candidates = append(candidates, c)
	}
	return candidates
}

// cover marks as relays enough candidates to reach every two-hop neighbour that many times, or as
// often as it can be reached (sections 8.3.1 and 16.2).
func cover(candidates []candidate, times int) {
	ways, uncovered := map[protocols.Address]int{}, map[protocols.Address]int{}
	for _, c := range candidates {
		for _, address := range c.reaches {
			ways[address]++
			uncovered[address] = min(ways[address], times)
		}
	}
	choose := func(c *candidate) {
		for _, address := range c.reaches {
			if uncovered[address]--; uncovered[address] <= 0 {
				delete(uncovered, address)
			}
		}
		c.relay, c.reaches = true, nil
	}
	scarce := func(address protocols.Address) bool { return ways[address] <= times }
	for i := range candidates {
		if c := &candidates[i]; c.willingness == willAlways || slices.ContainsFunc(c.reaches, scarce) {
			choose(c)
		}
	}
	for len(uncovered) > 0 {
		choose(mostUseful(candidates, uncovered))
	}
}

// mostUseful ranks the candidates that add anything by willingness, by what they add, and by degree.
func mostUseful(candidates []candidate, uncovered map[protocols.Address]int) *candidate {
	var best *candidate
	bestGain := 0
	for i, c := range candidates {
		gain := 0
		for _, address := range c.reaches {
			if uncovered[address] > 0 {
				gain++
			}
		}
		if gain > 0 && (best == nil || cmp.Or(
			cmp.Compare(c.willingness, best.willingness),
			cmp.Compare(gain, bestGain),
			cmp.Compare(len(c.reaches), len(best.reaches))) > 0) {
			best, bestGain = &candidates[i], gain
		}
	}
	return best
}
