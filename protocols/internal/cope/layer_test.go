package cope

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/wire"
)

// The nodes of a cross. The sides hear the relay, and each other unless they are opposite.
const (
	relay protocols.NodeID = iota
	north
	east
	south
	west
)

// cross passes frames by hand, so that a test decides who hears each one.
type cross struct {
	t      *testing.T
	hosts  []*hosttest.Host
	layers []protocols.Protocol
	serial int
}

// newCross tells the nodes that one side overhears the next with the given chance.
func newCross(t *testing.T, overhearing float64) *cross {
	g := &protocols.Graph{Links: make([][]protocols.Link, west+1)}
	for from := range west + 1 {
		for to := range west + 1 {
			switch {
			case from == to:
			case from == relay || to == relay:
				g.Links[from] = append(g.Links[from], protocols.Link{To: to, Delivery: 1, Reverse: 1})
			case from%2 != to%2:
				// No ACK crosses these links, which keeps routes off them.
				g.Links[from] = append(g.Links[from], protocols.Link{To: to, Delivery: overhearing})
			}
		}
	}
	c := &cross{t: t}
	for id := range west + 1 {
		host := hosttest.New(id, len(g.Links))
		host.Graph = g
		c.hosts, c.layers = append(c.hosts, host), append(c.layers, NewShortest(host, DefaultParameters))
	}
	return c
}

// send gets a new packet as far as the relay's queue.
func (c *cross) send(from, to protocols.NodeID, size int, overhearers ...protocols.NodeID) protocols.Packet {
	c.serial++
	packet := hosttest.Packet(from, to.Address(), c.serial, size)
	c.layers[from].Send(packet)
	c.transmit(from, append(overhearers, relay)...)
	return packet
}

// transmit sends a node's next frame, and returns how many packets were in it, or -1 for no frame.
func (c *cross) transmit(from protocols.NodeID, hearers ...protocols.NodeID) int {
	frame, ok := c.hosts[from].Transmit(c.layers[from], 0)
	if !ok {
		return -1
	}
	for _, id := range hearers {
		c.layers[id].Receive(0, frame)
	}
	return int(frame.Payload[1])
}

func (c *cross) relays(packets int, hearers ...protocols.NodeID) {
	c.t.Helper()
	if got := c.transmit(relay, hearers...); got != packets {
		c.t.Fatalf("the relay sent %d packets in its frame, want %d", got, packets)
	}
}

func (c *cross) advance(by time.Duration) {
	for _, host := range c.hosts {
		host.Advance(by)
	}
}

func (c *cross) delivered(id protocols.NodeID, want ...protocols.Packet) {
	c.t.Helper()
	if got := c.hosts[id].Delivered; !slices.EqualFunc(got, want, func(a, b protocols.Packet) bool { return bytes.Equal(a, b) }) {
		c.t.Errorf("node %d got %d packets, want %d others", id, len(got), len(want))
	}
}

func (c *cross) counted(id protocols.NodeID, name string, want int) {
	c.t.Helper()
	if got := int(*c.hosts[id].Counter(name)); got != want {
		c.t.Errorf("node %d counts %d %s, want %d", id, got, name, want)
	}
}

var (
	feedback = DefaultParameters.Feedback
	patience = 2 * feedback
)

func TestFourPacketsOfUnequalLengthShareAFrame(t *testing.T) {
	c := newCross(t, 1)
	down, up := c.send(north, south, 1472, east, west), c.send(south, north, 0, east, west)
	left, right := c.send(east, west, 333, north, south), c.send(west, east, protocols.MaxPacket-28, north, south)
	c.relays(4, north, east, south, west)
	c.delivered(south, down)
	c.delivered(north, up)
	c.delivered(west, left)
	c.delivered(east, right)
}

func TestLargestFrameFits(t *testing.T) {
	m := message{natives: make([]native, maxNatives), acks: make([]run, maxAcks), reports: make([]run, maxReports)}
	if size := len(m.encode(slices.Repeat([]protocols.Packet{make([]byte, protocols.MaxPacket)}, maxNatives))); size > protocols.MaxPayload {
		t.Errorf("the largest frame has %d bytes", size)
	}
}

func TestNeverWaitsNorCodesForOneNextHop(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500, east, west)
	c.send(east, south, 500, north, south)
	c.relays(1)
	c.relays(1)
}

func TestPrefersAPartnerOfTheSameSize(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 1000)
	c.send(south, north, 20)
	large := c.send(south, north, 900)
	c.relays(2, north)
	c.delivered(north, large)
}

func TestGuessesMustReachTheThresholdTogether(t *testing.T) {
	for overhearing, packets := range map[float64]int{0.79: 1, 0.85: 2, 0.9: 3} {
		c := newCross(t, overhearing)
		c.send(north, south, 500)
		c.send(east, west, 500)
		if packets > 1 {
			c.send(west, east, 500)
		}
		c.relays(packets)
	}
}

func TestReportsReplaceGuesses(t *testing.T) {
	c := newCross(t, 0.5)
	for round, packets := range []int{1, 2} {
		c.send(north, south, 500, west)
		c.send(east, west, 500, south)
		c.advance(feedback)
		c.transmit(south, relay)
		c.transmit(west, relay)
		c.relays(packets, south, west)
		if round == 0 {
			// Only now do both know that the relay has packets for them, and so can use their reports.
			c.relays(1, south, west)
		}
	}
	c.counted(south, "undecodable", 0)
	c.counted(west, "undecodable", 0)
}

func TestPacketThatHasMovedOnIsNotReported(t *testing.T) {
	c := newCross(t, 0.5)
	c.send(east, west, 500)
	c.relays(1, west)
	c.send(north, south, 500, west)
	c.relays(1, west)
	if c.advance(feedback); c.transmit(west) != -1 {
		t.Error("a feedback frame was sent")
	}
}

func TestWrongGuessIsCountedAndMended(t *testing.T) {
	c := newCross(t, 0.9)
	down, left := c.send(north, south, 500, west), c.send(east, west, 700)
	c.relays(2, south, west)
	c.counted(south, "undecodable", 1)
	c.delivered(south)
	c.advance(feedback)
	c.transmit(west, relay)
	c.advance(patience - feedback - 1)
	c.relays(-1)
	c.advance(1)
	c.relays(1, south, west)
	c.delivered(south, down)
	c.delivered(west, left)
	c.advance(time.Minute)
	c.relays(-1)
}

func TestLostAcknowledgementsDeliverNothingTwice(t *testing.T) {
	c := newCross(t, 1)
	down, up := c.send(north, south, 500), c.send(south, north, 500)
	for _, packets := range []int{2, 2, 1, 1, -1} {
		c.relays(packets, north, south)
		c.advance(patience)
	}
	c.delivered(south, down)
	c.delivered(north, up)
	c.counted(north, "duplicates", 2)
	c.counted(relay, "retransmissions", 4)
}

func TestLateAcknowledgementWithdrawsTheRetransmission(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500)
	c.send(south, north, 500)
	c.relays(2, north, south)
	c.advance(patience)
	c.transmit(north, relay)
	c.transmit(south, relay)
	c.relays(-1)
}

func TestAcknowledgementsRideOnData(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500)
	c.send(south, north, 500)
	c.relays(2, north, south)
	c.send(north, relay, 500)
	c.send(south, relay, 500)
	c.advance(time.Second)
	c.relays(-1)
	if c.transmit(north) != -1 {
		t.Error("a feedback frame followed the data")
	}
}

func TestWrongPoolEntryNeverDeliversACorruptPacket(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500)
	c.send(south, north, 500)
	layer := c.layers[north].(*Layer)
	key := packetID{north, layer.seq}.key()
	copied, _ := layer.pool.Get(key, 0)
	copied = slices.Clone(copied)
	copied[200]++
	layer.pool.Put(key, copied, 0)
	c.relays(2, north)
	c.delivered(north)
	c.counted(north, "undecodable", 1)
}

func TestPacketsOlderThanThePoolAreNotCoded(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500)
	c.advance(DefaultParameters.Pool)
	c.send(south, north, 500)
	c.relays(1)
}

func TestRevisionThatCameTooLate(t *testing.T) {
	c := newCross(t, 1)
	c.send(north, south, 500)
	older, _ := c.layers[relay].Pull(0)
	up := c.send(south, north, 500)
	c.layers[relay].Pull(0)
	older.Started()
	c.relays(1, north)
	c.delivered(north, up)
	c.relays(-1)
}

func TestOutboxNamesExactlyWhatWasAdded(t *testing.T) {
	o := outbox{repeats: 1}
	added := []uint32{1<<32 - 2, 1<<32 - 1, 3, 0, 14, 15, 40, 24, 23}
	for _, seq := range added {
		o.add(packetID{1, seq})
	}
	for _, seq := range []uint32{40, 0, 14, 15, 77} {
		o.withdraw(packetID{1, seq})
		added = slices.DeleteFunc(added, func(other uint32) bool { return other == seq })
	}
	var named []uint32
	for _, r := range o.peek(maxOwed) {
		for id := range r.all() {
			if r.has(id) {
				named = append(named, id.seq)
			}
		}
	}
	if slices.Sort(named); !slices.Equal(named, slices.Sorted(slices.Values(added))) {
		t.Errorf("named %v", named)
	}
}

func FuzzReceive(f *testing.F) {
	packets := []protocols.Packet{hosttest.Packet(north, south.Address(), 1, 30), hosttest.Packet(south, north.Address(), 2, 9)}
	for count := range 3 {
		m := message{natives: make([]native, count), acks: []run{{earlier: 5}}, reports: []run{{}}}
		f.Add([]byte(m.encode(packets[:count]))[1:])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c := newCross(t, 1)
		c.send(north, south, 30)
		w := wire.Begin(kindFrame, len(data))
		w.Bytes(data)
		frame := w.To(relay)
		frame.From = east
		c.layers[relay].Receive(0, frame)
		if c.transmit(relay) < 1 {
			t.Error("the relay lost its packet")
		}
	})
}
