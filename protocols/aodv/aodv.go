// Package aodv is Ad hoc On-Demand Distance Vector routing, by RFC 3561, in its own wire format.
// Section numbers are the RFC's.
package aodv

import (
	"errors"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
)

// Definition registers the protocol.
var Definition = protocols.Definition{
	Name:    "aodv",
	Summary: "Ad hoc On-Demand Distance Vector routing (RFC 3561): a flood finds each route when it is needed",
	Defaults: func() protocols.Settings {
		return &settings{
			ActiveRouteTimeout: 3 * time.Second, NodeTraversal: 40 * time.Millisecond, NetDiameter: 35,
			TTLStart: 1, TTLIncrement: 2, TTLThreshold: 7, Retries: 2, Gratuitous: true,
			Hellos: whileActive, HelloInterval: time.Second, AllowedHelloLoss: 2, LinkFeedback: true,
		}
	},
}

// settings holds the parameters of section 10 that others do not follow from.
type settings struct {
	ActiveRouteTimeout time.Duration `toml:"active_route_timeout" min:"100ms" max:"1h"`
	NodeTraversal      time.Duration `toml:"node_traversal" min:"1ms" max:"10s"`
	NetDiameter        int           `toml:"net_diameter" min:"1" max:"255"`
	TTLStart           int           `toml:"ttl_start" min:"1" max:"255"`
	TTLIncrement       int           `toml:"ttl_increment" min:"1" max:"255"`
	TTLThreshold       int           `toml:"ttl_threshold" min:"1" max:"255"`
	Retries            int           `toml:"rreq_retries" min:"0" max:"10"`
	Gratuitous         bool          `toml:"gratuitous"`
	DestinationOnly    bool          `toml:"destination_only"`
	Hellos             string        `toml:"hellos" oneof:"active always never"`
	HelloInterval      time.Duration `toml:"hello_interval" min:"100ms" max:"10m"`
	AllowedHelloLoss   int           `toml:"allowed_hello_loss" min:"1" max:"100"`
	LinkFeedback       bool          `toml:"link_feedback"`
}

// When a node sends Hellos.
const (
	whileActive = "active"
	always      = "always"
	never       = "never"
)

// Constants of the RFC.
const (
	port          = 654
	timeoutBuffer = 2
	// perSecond is RREQ_RATELIMIT and RERR_RATELIMIT.
	perSecond = 10
)

// Choices of this implementation.
const (
	// jitter is the longest wait before a broadcast, without which neighbours would send theirs together.
	jitter = 10 * time.Millisecond
	// maxRequests bounds the requests that a node remembers having seen.
	maxRequests = 1 << 14
	// maxListed keeps a route error within 1500 bytes.
	maxListed = 180
)

func (s *settings) Validate() error {
	switch {
	case s.Hellos == never && !s.LinkFeedback:
		return errors.New(`with hellos = "never", only link_feedback can notice a broken link`)
	case s.Hellos != never && s.ActiveRouteTimeout <= s.helloTimeout():
		return errors.New("active_route_timeout must exceed allowed_hello_loss times hello_interval")
	}
	return nil
}

func (s *settings) netTraversal() time.Duration {
	return 2 * s.NodeTraversal * time.Duration(s.NetDiameter)
}

func (s *settings) ringTraversal(ttl int) time.Duration {
	return 2 * s.NodeTraversal * time.Duration(ttl+timeoutBuffer)
}

func (s *settings) helloTimeout() time.Duration {
	return time.Duration(s.AllowedHelloLoss) * s.HelloInterval
}

func (s *settings) pathDiscovery() time.Duration { return 2 * s.netTraversal() }

// myRouteTimeout is the table's value, raised to the least that the text above the table allows.
func (s *settings) myRouteTimeout() time.Duration {
	return 2 * max(s.ActiveRouteTimeout, s.pathDiscovery())
}

func (s *settings) deletePeriod() time.Duration {
	return 5 * max(s.ActiveRouteTimeout, s.HelloInterval)
}

func (s *settings) blacklistTimeout() time.Duration {
	return time.Duration(s.Retries) * s.netTraversal()
}

func (s *settings) nextHopWait() time.Duration { return s.NodeTraversal + 10*time.Millisecond }

var envelope = daemon.IPv4{Port: port}

func (s *settings) New(host protocols.Host) protocols.Protocol { return newRouter(host, s) }
