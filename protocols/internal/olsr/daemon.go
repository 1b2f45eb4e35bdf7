// Package olsr is Optimized Link State Routing, by RFC 3626, in its own wire format.
//
// A [Daemon] senses links, selects multipoint relays (MPRs), floods messages through them and
// computes fewest-hop routes. [NewRouter] forwards packets along those routes. Other protocols use a
// Daemon to flood message types of their own.
package olsr

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/timing"
)

// Daemon is one node's OLSR process, on all of its radios.
type Daemon struct {
	host    protocols.Host
	network *protocols.Network
	self    protocols.NodeID
	config  Config

	// neighbours is sorted by id, and byID indexes it.
	neighbours []*neighbour
	byID       []*neighbour
	// remotes holds what each node has flooded.
	remotes []remote
	// nextExpiry is no later than the first time at which a tuple lapses.
	nextExpiry time.Duration
	// routes holds a table for each restriction in use, until the tuples change.
	routes      map[*protocols.Restriction][]Route
	relaysStale bool
	advertised  advertisement

	flooder
	handlers map[MessageType]func(Message)

	// Memory that parsing reuses.
	messages []Message
	hello    hello
	tc       topologyControl

	hellosSent, tcsSent, relayed *protocols.Counter
}

// NewDaemon starts a daemon. It wakes the host whenever it has something for [Daemon.Pull].
func NewDaemon(host protocols.Host, config Config) *Daemon {
	network := host.Network()
	d := &Daemon{
		host:       host,
		network:    network,
		self:       host.ID(),
		config:     config,
		byID:       make([]*neighbour, network.Size()),
		remotes:    make([]remote, network.Size()),
		routes:     map[*protocols.Restriction][]Route{},
		handlers:   map[MessageType]func(Message){},
		hellosSent: host.Counter("hellos"),
		relayed:    host.Counter("messages_relayed"),
	}
	d.startFlooding()
	d.every(config.Hello, d.sendHellos)
	if config.TC > 0 {
		d.config.TC = max(config.TC, MinInterval)
		d.tcsSent = host.Counter("tcs")
		d.advertised.version = uint16(host.Rand().Uint32())
		d.handlers[typeTC] = d.receiveTC
		d.every(d.config.TC, d.sendTC)
	}
	if network.Radios > 1 {
		d.handlers[typeMID] = d.receiveMID
		d.every(config.MID, d.sendMID)
	}
	return d
}

// Handle has handle called once for each message of that type that another node floods.
func (d *Daemon) Handle(kind MessageType, handle func(Message)) { d.handlers[kind] = handle }

// every calls send at intervals that are shortened by jitter (RFC 3626, section 3.5).
func (d *Daemon) every(interval time.Duration, send func()) {
	timing.Repeat(d.host, timing.UpTo(d.host, interval), func() time.Duration {
		d.expire()
		send()
		return interval - timing.UpTo(d.host, min(d.config.maxJitter(), interval/4))
	})
}

// holdFor returns the deadline of a tuple that is valid for that long.
func (d *Daemon) holdFor(validity time.Duration) time.Duration {
	until := d.host.Now() + validity
	d.nextExpiry = min(d.nextExpiry, until)
	return until
}

// holds reports whether a deadline is still ahead, and if so has expire look again then.
func (d *Daemon) holds(until, now time.Duration) bool {
	if until <= now {
		return false
	}
	d.nextExpiry = min(d.nextExpiry, until)
	return true
}

// expire removes the tuples that have lapsed. Every entry point calls it first, so that no tuple
// needs a timer.
func (d *Daemon) expire() {
	if now := d.host.Now(); now >= d.nextExpiry {
		d.nextExpiry = math.MaxInt64
		d.expireNeighbours(now)
		d.expireRemotes(now)
	}
}

func (d *Daemon) neighbourhoodChanged() {
	d.relaysStale = true
	clear(d.routes)
}
