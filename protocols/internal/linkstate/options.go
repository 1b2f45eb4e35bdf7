package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// Option changes what a [Service] advertises, or how. Every node must be given the same ones.
type Option func(*Service)

// Annotated has each node advertise the Rate, Load and Attempts that annotate sets on the links that
// leave it. They travel over the air even with the oracle, whose graph they are then laid over.
func Annotated(annotate func(*protocols.Link)) Option {
	return func(s *Service) { s.annotate = annotate }
}

// FloodedBy leaves flooding to the caller, who must get each advertisement that flood is given to
// [Service.Learn] on the other nodes. It is at most 1500 bytes long. Since some may be lost, one is
// made in every flood interval, and they are kept ten times as long.
func FloodedBy(flood func(advertisement []byte)) Option {
	return func(s *Service) { s.external = flood }
}

// Learn takes an advertisement that another node gave to the function of [FloodedBy].
func (s *Service) Learn(origin protocols.NodeID, advertisement []byte) {
	r := wire.NewReader(advertisement, s.host.Network())
	a := advert{origin: r.Known(origin), made: stamp(r.Uint32()), body: r.Rest()}
	if !r.OK() || s.db == nil || origin == s.host.ID() {
		return
	}
	if a.made = s.time.hear(uint32(a.made)); s.db.admits(&a, s.time.now()) {
		s.db.put(&a)
	}
}

// export encodes an advertisement for Learn.
func export(a *advert) []byte {
	var w wire.Writer
	w.Uint32(uint32(a.made))
	w.Bytes(a.body)
	return w
}
