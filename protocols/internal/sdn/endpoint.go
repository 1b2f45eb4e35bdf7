package sdn

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/dedup"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

const (
	// routineDelay is how many times longer a message waits for its acknowledgement if no flow waits
	// for it. Such messages are most of the load, and repeating them early can congest the channel.
	routineDelay = 5
	// reorderSpan is how far behind the latest a serial number counts as stale. Further off, it comes
	// from a sender that has restarted with a new random number.
	reorderSpan = 1 << 20
	maxTopics   = 1 << 14
)

// topic is what a message states the latest about.
type topic struct {
	router protocols.NodeID
	kind   wire.Kind
	flow   routing.Flow
}

// endpoint is a router's or the controller's end of their connection.
type endpoint struct {
	host     protocols.Host
	settings *Settings
	// transmit sends one copy. At either end, a connection is named by its router.
	transmit func(router protocols.NodeID, e envelope)
	handle   func(router protocols.NodeID, m Message)
	// answered is told whether the far end acknowledged each message.
	answered func(router protocols.NodeID, acknowledged bool)

	serial  uint32
	pending map[topic]*pendingMessage
	latest  *dedup.Cache[topic, *uint32]

	retries, failures *protocols.Counter
}

type pendingMessage struct {
	serial uint32
	timer  protocols.Timer
	done   func(acknowledged bool)
}

func newEndpoint(host protocols.Host, settings *Settings) *endpoint {
	return &endpoint{
		host: host, settings: settings, serial: host.Rand().Uint32(),
		pending: map[topic]*pendingMessage{},
		latest:  dedup.NewCache[topic, *uint32](maxTopics, time.Minute+settings.Timeout),
		retries: host.Counter("control_retries"), failures: host.Counter("control_failures"),
	}
}

// post sends a message once.
func (p *endpoint) post(router protocols.NodeID, m Message) {
	p.serial++
	p.transmit(router, envelope{Message: m, serial: p.serial})
}

// send repeats a message until it is acknowledged or times out. Then it calls done, which may be nil,
// unless a later message has replaced this one.
func (p *endpoint) send(router protocols.NodeID, m Message, done func(acknowledged bool)) {
	about := topic{router, m.Kind, m.Flow}
	if earlier := p.pending[about]; earlier != nil {
		earlier.timer.Stop()
	}
	p.serial++
	e := envelope{Message: m, wantsAck: true, serial: p.serial}
	wait, deadline := p.settings.Retry, p.host.Now()+p.settings.Timeout
	if m.routine() {
		wait *= routineDelay
	}
	pending := &pendingMessage{serial: e.serial, done: done}
	pending.timer = p.host.NewTimer(func() {
		if p.host.Now() >= deadline {
			p.failures.Add(1)
			p.finish(about, false)
			return
		}
		p.retries.Add(1)
		wait *= 2
		pending.timer.Set(min(wait-timing.UpTo(p.host, wait/4), deadline-p.host.Now()))
		p.transmit(router, e)
	})
	pending.timer.Set(min(wait, p.settings.Timeout))
	p.pending[about] = pending
	p.transmit(router, e)
}

func (p *endpoint) finish(about topic, acknowledged bool) {
	pending := p.pending[about]
	pending.timer.Stop()
	delete(p.pending, about)
	p.answered(about.router, acknowledged)
	if pending.done != nil {
		pending.done(acknowledged)
	}
}

func (p *endpoint) receive(e *envelope) {
	about := topic{e.router(), e.subject(), e.Flow}
	if e.Kind == kindAck {
		if pending := p.pending[about]; pending != nil && pending.serial == e.serial {
			p.finish(about, true)
		}
		return
	}
	if p.isNews(about, e.serial) {
		p.handle(about.router, e.Message)
	}
	// The acknowledgement goes after whatever the message caused, which is more urgent.
	if e.wantsAck {
		p.transmit(about.router, envelope{Message: Message{kindAck, e.Flow, []byte{byte(e.Kind)}}, serial: e.serial})
	}
}

func (p *endpoint) isNews(about topic, serial uint32) bool {
	latest, known := p.latest.Get(about, p.host.Now())
	switch {
	case !known:
		p.latest.Add(about, &serial, p.host.Now())
	case *latest-serial < reorderSpan:
		return false
	default:
		*latest = serial
	}
	return true
}
