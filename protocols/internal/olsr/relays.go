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
		cover(d.candidates(radio))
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

// cover marks as relays enough candidates to reach every two-hop neighbour, by section 8.3.1.
func cover(candidates []candidate) {
	// uncovered counts the candidates that reach each two-hop neighbour, until one of them is chosen.
	uncovered := map[protocols.Address]int{}
	for _, c := range candidates {
		for _, address := range c.reaches {
			uncovered[address]++
		}
	}
	choose := func(c candidate) {
		c.relay = true
		for _, address := range c.reaches {
			delete(uncovered, address)
		}
	}
	soleWay := func(address protocols.Address) bool { return uncovered[address] == 1 }
	for _, c := range candidates {
		if c.willingness == willAlways || slices.ContainsFunc(c.reaches, soleWay) {
			choose(c)
		}
	}
	for len(uncovered) > 0 {
		choose(mostUseful(candidates, uncovered))
	}
}

// mostUseful ranks the candidates that add anything by willingness, by what they add, and by degree.
func mostUseful(candidates []candidate, uncovered map[protocols.Address]int) candidate {
	var best candidate
	bestGain := 0
	for _, c := range candidates {
		gain := 0
		for _, address := range c.reaches {
			if uncovered[address] > 0 {
				gain++
			}
		}
		if gain > 0 && (bestGain == 0 || cmp.Or(
			cmp.Compare(c.willingness, best.willingness),
			cmp.Compare(gain, bestGain),
			cmp.Compare(len(c.reaches), len(best.reaches))) > 0) {
			best, bestGain = c, gain
		}
	}
	return best
}
