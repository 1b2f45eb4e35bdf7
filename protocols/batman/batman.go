// Package batman is B.A.T.M.A.N. IV over UDP, in the wire format of batmand.
//
// Every node floods originator messages (OGMs). Each hop scales an OGM's transmit quality (TQ) by that
// of the link back to its sender, and a node routes through the neighbour whose copies have the best.
package batman

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:    "batman",
	Summary: "B.A.T.M.A.N. IV, as batmand speaks it: floods that carry a path's transmit quality",
	Defaults: func() protocols.Settings {
		return &settings{Interval: time.Second, HopPenalty: 10, Purge: 200 * time.Second, Aggregate: true}
	},
}

type settings struct {
	Interval   time.Duration `toml:"interval" min:"200ms" max:"10m"`
	HopPenalty int           `toml:"hop_penalty" min:"0" max:"254"`
	Purge      time.Duration `toml:"purge" min:"1s" max:"24h"`
	Aggregate  bool          `toml:"aggregate"`
}

// batmand's constants.
const (
	port        = 4305
	gatewayPort = 4306
	version     = 5

	bestQuality = 255
	// floodTTL is that of the first radio's OGMs. Those of the others only measure links.
	floodTTL, linkTTL = 50, 2
	// window is over how many OGMs a link is measured, and ranked over how many a neighbour's TQ is averaged.
	window, ranked = 64, 5
	// detourHops is by how many hops a later copy's path may be longer than the first's, and still count.
	detourHops = 3

	jitter           = 100 * time.Millisecond
	aggregationDelay = 100 * time.Millisecond
	maxPacket        = 512
	ipTTL            = 64
)

var envelope = daemon.IPv4{Port: port, Subnet: true}

func (s *settings) New(host protocols.Host) protocols.Protocol {
	r := daemon.NewRouter(host, envelope, func(socket daemon.Socket) *process { return start(host, s, socket) })
	r.CountRoutes()
	return r
}
