package sdn

import (
	"slices"

	"meshemu/protocols"
)

// HeedFeedback has the controller plan again as soon as a router reports a broken link. The data
// plane must then call [Agent.Sent].
func (a *Agent) HeedFeedback() { a.feedback = true }

// Sent takes the outcome of a data frame. A link that has broken is reported at once, as an OpenFlow
// switch reports a port that is down.
func (a *Agent) Sent(to protocols.NodeID, outcome protocols.Outcome) {
	d := a.discovery
	if d == nil {
		return
	}
	link := protocols.Link{To: to}
	if !outcome.Acknowledged {
		links := d.meter.Links()
		if at := slices.IndexFunc(links, func(l protocols.Link) bool { return l.To == to && l.Radio == DataRadio }); at >= 0 {
			link = links[at]
		}
	}
	if d.meter.Sent(DataRadio, link, outcome) {
		a.uplink.sent(to, false)
		d.owed = true
		d.sendReport()
	}
}
