// Package linkstate gives a protocol a view of the whole mesh's links: the oracle's if the scenario
// grants it, and otherwise one that is measured with probes and flooded over the air.
//
// A protocol makes a [Service] when it starts, shows it every frame first, and lets it send first:
//
//	func (p *mine) Receive(radio protocols.Radio, frame protocols.Frame) {
//		if p.links.Receive(radio, frame) {
//			return
//		}
//		...
//	}
//
//	func (p *mine) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
//		if t, ok := p.links.Pull(radio); ok {
//			return t, true
//		}
//		...
//	}
package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/linkstate"
)

// Service is one node's part in measuring and flooding links, on all its radios. Its frames are of
// type [protocols.EtherMesh].
type Service struct{ links *linkstate.Service }

// New starts the service, as [protocols.Network.Probe] says. With the oracle it sends nothing.
func New(host protocols.Host) *Service { return &Service{linkstate.New(host)} }

// Graph returns the current view. It is the same pointer until the view changes, which a measured
// view does at most once in a probe interval. A measured link's Rate is [protocols.Network.Rate].
func (s *Service) Graph() *protocols.Graph { return s.links.Graph() }

// Receive takes a frame, and reports whether it was the service's own.
func (s *Service) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	return s.links.Receive(radio, frame)
}

// Pull returns the frame that the service wants to send, if any. The service wakes the radio itself.
func (s *Service) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	return s.links.Pull(radio)
}

// Tables lists this node's links in the current view, for `meshemu status`.
func (s *Service) Tables() []protocols.Table { return s.links.Tables() }
