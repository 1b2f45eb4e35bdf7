package olsr

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
)

// usualSuccess stands in for a link's quality, which OLSR does not measure. It is low, since a false
// alarm takes routes away: five frames of seven attempts lose a link.
const usualSuccess = 0.25

// Sent is the link-layer notification of RFC 3626, section 13. A link on which frames keep failing is
// lost until the neighbour's next HELLO, and this node says so at once.
func (d *Daemon) Sent(radio protocols.Radio, to protocols.NodeID, outcome protocols.Outcome) {
	n := d.byID[to]
	if !n.symmetric() || !n.symmetricAt(radio) || !n.links[radio].failures.Add(d.host.Now(), outcome, usualSuccess) {
		return
	}
	n.links[radio] = link{listed: n.links[radio].listed}
	d.updateSymmetry(n, d.host.Now())
	d.sendHellos()
	if d.config.TC > 0 {
		d.sendTC()
	}
	d.host.Revise(radio)
}

// Heard takes any frame's sender. One that can be heard is busy, and not gone.
func (d *Daemon) Heard(radio protocols.Radio, from protocols.NodeID) {
	if d.network.Has(from) && d.byID[from] != nil {
		d.byID[from].links[radio].failures = probe.Failures{}
	}
}
