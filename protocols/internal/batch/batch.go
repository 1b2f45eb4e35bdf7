// Package batch moves packets from one node to another a batch at a time.
//
// A [Source] gathers packets into batches and a [Sink] delivers them in order, once each. [Node]
// joins the two with link state and hop-by-hop batch ACKs, and leaves to a [Transfer] only the way
// in which a batch crosses the mesh.
package batch

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/routing"
	"meshemu/protocols/parts/wire"
)

// maxSize is the most packets in a batch.
const maxSize = 128

// Settings are the keys that every batching protocol has. Embed it in the protocol's own.
type Settings struct {
	// Batch is the number of packets in a full batch.
	Batch int `toml:"batch" min:"1" max:"128"`
	// Wait is how long a packet waits for others to fill its batch.
	Wait time.Duration `toml:"wait" min:"0s" max:"1m"`
	// GiveUp is how long a source tries to deliver a batch.
	GiveUp time.Duration `toml:"give_up" min:"1ms" max:"4m"`
}

// Defaults returns the usual settings, for batches of that size.
func Defaults(size int) Settings {
	return Settings{Batch: size, Wait: 5 * time.Millisecond, GiveUp: time.Minute}
}

// ID tells a flow's batches apart. It is read from the source's clock when the batch opens, as TCP's
// initial sequence numbers are, and means nothing to other nodes but its order. See [Source.Outrun]
// for a clock that has gone back.
type ID uint32

const (
	idTick = 100 * time.Microsecond
	// lifetime is the age past which no batch is still being sent, and its id may be forgotten.
	lifetime    = 5 * time.Minute
	lifetimeIDs = ID(lifetime / idTick)
)

func idAt(now time.Duration) ID { return ID(now / idTick) }

// After reports whether id is the newer of the two. Ids wrap around every five days.
func (id ID) After(other ID) bool { return wire.After(id, other) }

// Batch is the packets that a source is sending on one flow. It must not be changed.
type Batch struct {
	Flow    routing.Flow
	ID      ID
	Packets []protocols.Packet
}

// Longest returns the length of the longest packet.
func (b *Batch) Longest() int {
	longest := 0
	for _, packet := range b.Packets {
		longest = max(longest, len(packet))
	}
	return longest
}
