// Package linkstate measures links with probes and floods what it measures, or else reads the oracle.
// [meshemu/protocols/linkstate] shows how to use it, and offers its plain form to other modules.
package linkstate

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cell"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/wire"
)

// maxAttachment is the most bytes that [Service.Attach] takes.
const maxAttachment = 255

// Service is one node's part in measuring and flooding links, on all its radios.
type Service struct {
	host protocols.Host
	// meter is nil for as long as the oracle makes traffic needless.
	meter *probe.Meter
	db    *database
	flood flooder
	time  *meshTime
	// steady is indexed by radio.
	steady []steadier
	// heard is what they gave last.
	heard []probe.Readings

	annotate func(*protocols.Link)
	external func([]byte)
	feedback bool
	// alert runs from the break of a link until that is advertised.
	alert protocols.Timer

	attachment []byte
	// routineAt is when the next routine advertisement may be made.
	routineAt stamp
}

// New starts the service. With the oracle it sends nothing, unless it is [Annotated] or
// [Service.Attach] is called.
func New(host protocols.Host, options ...Option) *Service {
	s := &Service{host: host}
	s.time = newMeshTime(host, s.leapt)
	for _, option := range options {
		option(s)
	}
	if host.Oracle() == nil || s.annotate != nil {
		s.start()
	}
	protocols.CountRoutes(host, s.routeCounter())
	return s
}

func (s *Service) start() {
	s.db = newDatabase(s.host.Network())
	if s.feedback {
		s.db.onUrgent, s.alert = s.actAtOnce, s.host.NewTimer(s.publish)
	}
	s.flood = flooder{host: s.host, db: s.db, time: s.time, quality: s.quality}
	s.flood.start()
	s.steady = make([]steadier, s.host.Network().Radios)
	probing := probe.Options{Unpadded: s.host.Oracle() != nil}
	if s.external == nil {
		probing.Cargo, probing.Unload = s.flood.cargo, s.unload
	} else {
		s.db.lifetime *= 10
	}
	s.meter = probe.New(s.host, probing)
	// All nodes change their views together.
	s.AtMultiples(s.host.Network().Probe.Interval, s.update)
}

// Graph returns the current view. It is the same pointer until the view changes, which a measured
// view does at most once in a probe interval. A measured link's Rate is Network.Rate, unless [Annotated].
func (s *Service) Graph() *protocols.Graph {
	oracle := s.host.Oracle()
	if oracle != nil && s.annotate == nil {
		return oracle
	}
	return s.db.view(oracle)
}

// Receive takes a frame, and reports whether it was the service's own.
func (s *Service) Receive(radio protocols.Radio, frame protocols.Frame) bool {
	switch kind, r := wire.Open(frame, s.host.Network()); {
	case kind != probe.Kind && kind != kindBulletin:
		return false
	case s.meter == nil:
	case kind == probe.Kind:
		s.meter.Receive(radio, frame)
	case s.host.Network().Has(frame.From):
		s.flood.receive(radio, frame.From, &r)
	}
	return true
}

func (s *Service) unload(radio protocols.Radio, from protocols.NodeID, cargo []byte) {
	r := wire.NewReader(cargo, s.host.Network())
	s.flood.receive(radio, from, &r)
}

// Pull returns the frame that the service wants to send, if any. The service wakes the radio itself.
func (s *Service) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if s.meter == nil {
		return protocols.Transmission{}, false
	}
	if t, ok := s.meter.Pull(radio); ok {
		return t, true
	}
	return s.flood.pull(radio)
}

// Attach sets the bytes that this node's advertisements carry. A change is flooded at once, so it
// should be rare. They travel over the air even with the oracle, through nodes that have called
// Attach too, if only with nil. It panics if there are more than maxAttachment.
func (s *Service) Attach(data []byte) {
	if len(data) > maxAttachment {
		panic("linkstate: attachment of " + strconv.Itoa(len(data)) + " bytes is too long")
	}
	s.attachment = bytes.Clone(data)
	if s.meter == nil {
		s.start()
	}
}

// Attachment returns the bytes in the latest advertisement of a node, this one included. They are
// empty if there is none, and must not be changed.
func (s *Service) Attachment(node protocols.NodeID) []byte {
	if s.db == nil || !s.host.Network().Has(node) || s.db.latest[node] == nil {
		return nil
	}
	return s.db.latest[node].attachment
}

// Tables lists this node's links in the current view, for `meshemu status`.
func (s *Service) Tables() []protocols.Table {
	table := protocols.Table{Name: "neighbours", Columns: []string{"neighbour", "radio", "delivery", "reverse"}}
	for _, link := range s.Graph().Links[s.host.ID()] {
		table.Rows = append(table.Rows, []string{
			s.host.Network().Names[link.To], strconv.Itoa(int(link.Radio)),
			cell.Decimal(link.Delivery), cell.Decimal(link.Reverse),
		})
	}
	return []protocols.Table{table}
}

// AtMultiples calls do at each multiple of an interval, in the time that the nodes' services agree on
// over the air. With the oracle, they do so only once they have something to flood.
func (s *Service) AtMultiples(interval time.Duration, do func()) { s.time.atMultiples(interval, do) }

// leapt keeps the advertisements that the node holds in force, while their origins date new ones.
func (s *Service) leapt(by stamp) {
	for _, a := range s.db.latest {
		if a != nil {
			a.skipped += by
		}
	}
}

func (s *Service) quality(from, to protocols.NodeID, radio protocols.Radio) probe.Quality {
	if oracle := s.host.Oracle(); oracle != nil {
		link, _ := oracle.Link(from, to, radio)
		return probe.QualityOf(link.Delivery)
	}
	return s.db.latest[to].hears(from, radio)
}

func (s *Service) update() {
	s.db.advance(s.time.now())
	heard := make([]probe.Readings, s.host.Network().Radios)
	limit := maxLinks / len(heard)
	if s.annotate != nil {
		limit /= 2
	}
	for radio := range heard {
		heard[radio] = s.steady[radio].add(s.meter.Heard(protocols.Radio(radio)), s.meter.Window()).Best(limit)
	}
	s.heard = heard
	s.publish()
}

// publish acts on the latest readings.
func (s *Service) publish() {
	heard := slices.Clone(s.heard)
	if s.feedback {
		for radio := range heard {
			heard[radio] = s.meter.MarkBroken(protocols.Radio(radio), heard[radio])
		}
	}
	if s.external == nil {
		s.flood.chooseDependants(heard)
	}
	if s.host.Oracle() != nil && s.annotate == nil {
		clear(heard)
	}
	s.advertise(heard)
}
