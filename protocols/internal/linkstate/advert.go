package linkstate

import (
	"meshemu/protocols"
	"meshemu/protocols/internal/probe"
	"meshemu/protocols/parts/wire"
)

// stamp is a meshTime, in twentieths of the flood interval. An advertisement's stamp is its version, so
// a node that restarts needs no memory of its last one.
type stamp int64

// The life of an advertisement.
const (
	stampsPerFlood stamp = 20
	// settleAge is when a routine advertisement takes effect. By then most nodes have it, so they
	// change their routes together and make no loop.
	settleAge = stampsPerFlood * 3 / 5
	// lateAge is when an advertisement stops waiting for probes to carry it.
	lateAge = 3 * stampsPerFlood
	// refreshAge is when a node advertises again though nothing has changed.
	refreshAge = 4 * stampsPerFlood
	// maxAge is when an advertisement is forgotten. It fits in a byte.
	maxAge = 12 * stampsPerFlood
)

// These limits make an advertisement fit in a frame.
const (
	// maxLinks counts over all radios. A node with more advertises the best. Notes halve it.
	maxLinks = 400
	maxBody  = 1495
)

// advert is what one node says about itself. It lists only the links that arrive at the node: the
// other directions are in its neighbours' advertisements.
type advert struct {
	origin protocols.NodeID
	made   stamp
	// skipped is how far the mesh's time has leapt since this node got it, which does not age it.
	skipped stamp
	// urgent marks news that may make or break routes. Each node judges that for itself.
	urgent bool
	// heard is indexed by radio.
	heard      []probe.Readings
	attachment []byte
	// notes is empty, or has a note for each reading in heard.
	notes []byte
	// body is attachment, heard and notes, encoded.
	body []byte
}

func (a *advert) encodeBody() {
	var w wire.Writer
	w.Uint8(uint8(len(a.attachment)))
	w.Bytes(a.attachment)
	for _, readings := range a.heard {
		readings.Write(&w)
	}
	w.Bytes(a.notes)
	a.body = w
}

func (a *advert) decodeBody(network *protocols.Network) bool {
	r := wire.NewReader(a.body, network)
	a.attachment = r.Bytes(int(r.Uint8()))
	a.heard = make([]probe.Readings, network.Radios)
	links := 0
	for radio := range a.heard {
		a.heard[radio] = probe.ReadReadings(&r)
		links += len(a.heard[radio])
	}
	a.notes = r.Rest()
	return r.OK() && len(a.body) <= maxBody && (len(a.notes) == 0 || len(a.notes) == links*noteLen)
}

// hears returns how well the advertising node hears another. A nil advert hears nothing.
func (a *advert) hears(from protocols.NodeID, radio protocols.Radio) probe.Quality {
	if a == nil {
		return 0
	}
	return a.heard[radio].Of(from)
}
