package sdn

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// DataPlane is the part of a router that acts on rules.
type DataPlane interface {
	// Installed is told of a new or changed rule.
	Installed(*Rule)
	// Denied is told that a flow which was asked about gets no rule for now.
	Denied(routing.Flow)
	// Removed is told that a flow's rule has gone.
	Removed(routing.Flow)
	// Command takes the controller's messages of other families than wire.Controller.
	Command(Message)
}

// Agent is a router's control plane.
type Agent struct {
	host     protocols.Host
	settings *Settings
	// controller is nil on all nodes but one, and discovery is nil under the oracle.
	controller *Controller
	discovery  *discovery

	uplink   *uplink
	channel  *channel
	endpoint *endpoint
	overhead *overhead
	flowTable

	connected, feedback bool
	losses              *protocols.Counter
}

// NewAgent starts a router's control plane, and the controller too if this is its node.
func NewAgent(host protocols.Host, settings *Settings, plane DataPlane, planner Planner) *Agent {
	seat := settings.controller(host.Network())
	a := &Agent{
		host: host, settings: settings, overhead: newOverhead(host), endpoint: newEndpoint(host, settings),
		uplink: &uplink{host: host, controller: seat, offers: map[protocols.NodeID]*offer{}},
		losses: host.Counter("controller_losses"),
	}
	a.flowTable = newFlowTable(a, plane)
	a.channel = &channel{host: host, controller: seat, uplink: a.uplink, overhead: a.overhead, arrive: a.arrive}
	a.channel.start()
	a.endpoint.transmit, a.endpoint.handle, a.endpoint.answered = a.transmit, a.handle, a.answered
	if host.Oracle() == nil {
		a.discovery = newDiscovery(a)
		a.uplink.meter = a.discovery.meter
	}
	if host.ID() == seat {
		a.controller = newController(a, planner)
	}
	a.checkConnection()
	timing.Every(host, tick, a.checkConnection)
	return a
}

// Controller returns the controller, or nil if it is on another node.
func (a *Agent) Controller() *Controller { return a.controller }

// Send passes a message to the controller, and repeats it until it is acknowledged or times out.
func (a *Agent) Send(m Message) { a.endpoint.send(a.host.ID(), m, nil) }

// Post passes a message to the controller once.
func (a *Agent) Post(m Message) { a.endpoint.post(a.host.ID(), m) }

// Receive takes a frame, and reports whether it was the control plane's.
func (a *Agent) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	switch kind, r := wire.Open(frame, a.host.Network()); {
	case routed(kind):
		if frame.To == a.host.ID() {
			if e, ok := readEnvelope(kind, &r); ok {
				a.channel.receive(e)
			}
		}
		return true
	case a.discovery == nil:
		return false
	case kind == kindPacketOut:
		a.discovery.receivePacketOut(r.Known(frame.From), &r)
		return true
	}
	return a.discovery.meter.Receive(radio, frame)
}

// Pull returns the next control frame for a radio. It goes before any data.
func (a *Agent) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if a.discovery != nil {
		if t, ok := a.discovery.pull(radio); ok {
			return t, true
		}
	}
	if radio != controlRadio(a.host.Network()) {
		return protocols.Transmission{}, false
	}
	return a.channel.pull()
}

func (a *Agent) transmit(self protocols.NodeID, e envelope) {
	e.path = []protocols.NodeID{self}
	a.channel.send(&e)
}

func (a *Agent) arrive(e *envelope) {
	if e.down {
		a.endpoint.receive(e)
	} else {
		a.controller.receive(e)
	}
}

func (a *Agent) handle(_ protocols.NodeID, m Message) {
	if m.Kind == kindModifyState {
		a.modify(m)
	} else {
		a.plane.Command(m)
	}
}

func (a *Agent) answered(_ protocols.NodeID, acknowledged bool) {
	if a.discovery != nil {
		a.setConnected(acknowledged)
	}
}

func (a *Agent) checkConnection() {
	if a.discovery == nil {
		_, reaches := a.uplink.next(nil)
		a.setConnected(reaches)
	} else if !a.discovery.current() {
		a.setConnected(false)
	}
}

func (a *Agent) setConnected(connected bool) {
	if connected == a.connected {
		return
	}
	if a.connected = connected; !connected {
		a.losses.Add(1)
	}
	a.host.Mark("controller", a.connection())
}

func (a *Agent) connection() string {
	if a.connected {
		return "connected"
	}
	return "unreachable"
}
