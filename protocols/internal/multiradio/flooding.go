package multiradio

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/olsr"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

// advertType is the private OLSR message that carries a node's links, in place of a TC.
const advertType olsr.MessageType = 150

// flooding carries link-state advertisements through OLSR's relays.
type flooding struct {
	*olsr.Daemon
	host protocols.Host
	// pending is the body of the message that waits for jitter.
	pending []byte
	jitter  protocols.Timer
}

func newFlooding(host protocols.Host, config olsr.Config, learn func(origin protocols.NodeID, advert []byte)) *flooding {
	f := &flooding{Daemon: olsr.NewDaemon(host, config), host: host}
	validity := config.FloodValidity(host.Network().Probe.Flood)
	f.jitter = host.NewTimer(func() { f.Flood(advertType, validity, f.pending) })
	f.Handle(advertType, func(m olsr.Message) {
		r := wire.NewReader(m.Body, host.Network())
		if advert := r.Bytes(int(r.Uint16())); r.OK() {
			learn(m.Origin, advert)
		}
	})
	return f
}

// post floods an advertisement after a random wait. All nodes make theirs at the same instants, and
// would otherwise collide. It follows its length, since OLSR pads messages to four bytes.
func (f *flooding) post(advert []byte) {
	var w wire.Writer
	w.Uint16(uint16(len(advert)))
	w.Bytes(advert)
	w.Bytes(make([]byte, -len(w)&3))
	if len(w) <= olsr.MaxBody {
		f.pending = w
		f.jitter.Set(timing.Below(f.host, f.host.Network().Probe.Interval/2))
	}
}
