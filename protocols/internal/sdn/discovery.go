package sdn

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// relayJitter is the longest that a router holds a PACKET_OUT before passing it on.
const relayJitter = 100 * time.Millisecond

// discovery is a router's part in section 4.1: it passes on each PACKET_OUT, sends LLDP probes, and
// answers with a PACKET_IN that lists how well it hears its neighbours.
type discovery struct {
	agent *Agent
	host  protocols.Host
	meter *probe.Meter

	round round
	// heardUntil is when the round becomes too old to repeat.
	heardUntil time.Duration
	relay      protocols.Timer
	relayDue   bool

	report protocols.Timer
	// owed is true from a census until a report is acknowledged.
	owed     bool
	reported probe.Readings
}

func newDiscovery(agent *Agent) *discovery {
	d := &discovery{agent: agent, host: agent.host, owed: true}
	d.meter = probe.New(d.host, probe.Options{Reciprocal: true, Cargo: d.repeat, Unload: d.unload})
	d.report = d.host.NewTimer(d.sendReport)
	d.relay = d.host.NewTimer(func() {
		d.relayDue = true
		d.host.Wake(controlRadio(d.host.Network()))
	})
	return d
}

// current reports whether the controller has been heard from lately.
func (d *discovery) current() bool { return d.host.Now() < d.heardUntil }

// join takes part in a new round.
func (d *discovery) join(r round) {
	d.round, d.heardUntil = r, d.host.Now()+silence(d.host.Network())
	d.owed = d.owed || r.census
	d.relay.Set(timing.UpTo(d.host, relayJitter))
	if !d.report.Running() {
		d.report.Set(timing.UpTo(d.host, r.spread))
	}
}

func (d *discovery) packetOut() protocols.Frame {
	parent, cost := d.agent.uplink.best(nil)
	w := wire.Begin(kindPacketOut, packetOutLen)
	packetOut{d.round, parent, cost}.write(&w)
	return w.To(protocols.Broadcast)
}

// repeat puts the round into each probe on the control radio, for neighbours that missed its flood.
func (d *discovery) repeat(radio protocols.Radio) (cargo []byte, started func()) {
	if radio == controlRadio(d.host.Network()) && d.current() {
		cargo = d.packetOut().Payload
	}
	return cargo, nil
}

func (d *discovery) unload(_ protocols.Radio, from protocols.NodeID, cargo []byte) {
	if r := wire.NewReader(cargo, d.host.Network()); wire.Kind(r.Uint8()) == kindPacketOut {
		d.receivePacketOut(from, &r)
	}
}

func (d *discovery) receivePacketOut(from protocols.NodeID, r *wire.Reader) {
	out := readPacketOut(r)
	if !r.OK() {
		return
	}
	if c := d.agent.controller; c != nil {
		c.outrun(out.began)
		return
	}
	d.agent.uplink.hear(from, out)
	switch {
	case d.heardUntil == 0 || wire.After(out.began, d.round.began):
		d.join(out.round)
	case out.began == d.round.began || d.relay.Running():
	case from == d.agent.uplink.controller || !d.current():
		// The controller has restarted with an earlier clock. This round floods back to it, as a newer one.
		d.relay.Set(timing.UpTo(d.host, relayJitter))
	}
}

func (d *discovery) pull(radio protocols.Radio) (protocols.Transmission, bool) {
	t, ok := d.meter.Pull(radio)
	if !ok && d.relayDue && radio == controlRadio(d.host.Network()) {
		t, ok = protocols.Transmission{Frame: d.packetOut(), Control: true, Started: func() { d.relayDue = false }}, true
	}
	if ok {
		frame := t.Frame
		t.Finished = func(outcome protocols.Outcome) { d.agent.overhead.count(kindPacketOut, frame, outcome) }
	}
	return t, ok
}

func (d *discovery) sendReport() {
	heard := d.meter.MarkBroken(DataRadio, d.meter.Heard(DataRadio).Best(probe.MaxReadings))
	if !d.owed && d.agent.connected && !differ(d.reported, heard, d.agent.settings.Change) {
		return
	}
	var w wire.Writer
	heard.Write(&w)
	d.agent.endpoint.send(d.host.ID(), Message{Kind: kindLinks, Body: w}, func(acknowledged bool) {
		if d.owed = !acknowledged; acknowledged {
			d.reported = heard
		}
	})
}

// differ reports whether any link's delivery has changed by that much.
func differ(before, now probe.Readings, change float64) bool {
	changed := func(r probe.Reading) bool {
		a, b := before.Of(r.From), now.Of(r.From)
		return (max(a, b) - min(a, b)).Delivery() >= change
	}
	return slices.ContainsFunc(before, changed) || slices.ContainsFunc(now, changed)
}
