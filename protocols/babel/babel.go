// Package babel is the Babel routing protocol, by RFC 8966, with ETX and in its own wire format.
// Section numbers are the RFC's.
package babel

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/parts/forward"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:     "babel",
	Summary:  "Babel (RFC 8966): loop-avoiding distance vector, with ETX",
	Defaults: func() protocols.Settings { return &settings{Hello: 4 * time.Second, UpdateEvery: 4} },
}

// settings are bounded so that every interval fits its field, which ends at 655 s.
type settings struct {
	Hello time.Duration `toml:"hello" min:"100ms" max:"40s"`
	// UpdateEvery is the Update interval, in Hello intervals.
	UpdateEvery  int  `toml:"update_every" min:"1" max:"16"`
	LinkFeedback bool `toml:"link_feedback"`
}

// metric is a link's cost or a route's, in 256ths of a transmission.
type metric uint16

const (
	perfectLink metric = 256
	infinity    metric = 0xFFFF
)

func (m metric) plus(other metric) metric { return metric(min(int(m)+int(other), int(infinity))) }

// Constants of the RFC, most from its appendix B.
const (
	port = 6696

	ihuEvery       = 3
	urgentTimeout  = 200 * time.Millisecond
	requestTimeout = 2 * time.Second
	requestResends = 3
	requestHops    = 64
	sourceLifetime = 3 * time.Minute
	// copies is how often a retraction or a change of router-id is sent.
	copies = 3
	// smoothing is the time constant of a route's smoothed metric, in Hello intervals.
	smoothing = 3
)

// The RFC leaves open what is a significant change of metric. These are babeld's choices.
const (
	worseBy, muchWorseBy metric = 384, 512
	betterBy             metric = 1024
	// shortRoute is the metric below which a route that turns much worse is urgent news.
	shortRoute = 6 * perfectLink
	// preferableBy is the lead at which an unfeasible route is worth a new sequence number.
	preferableBy metric = 512
)

// holdTime is for how long an IHU or an update counts, given the interval that it promises.
func holdTime(interval time.Duration) time.Duration { return interval * 7 / 2 }

func (s *settings) updateInterval() time.Duration { return time.Duration(s.UpdateEvery) * s.Hello }

var envelope = daemon.IPv6{Port: port, Group: [16]byte{0xFF, 0x02, 13: 1, 15: 6}}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := daemon.NewRouter(host, envelope, func(socket daemon.Socket) *process { return start(host, s, socket) })
	r.CountRoutes()
	if s.LinkFeedback {
		r.Sent = func(hop forward.Hop, outcome protocols.Outcome) {
			for _, p := range r.Processes {
				p.sent(hop, outcome)
			}
		}
	}
	return r
}
