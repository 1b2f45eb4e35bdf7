package nce

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/grouptest"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/odmrp"
	"meshemu/protocols/parts/wire"
)

type links = []grouptest.Link

// asPublished returns the paper's protocol, which has no Repair Requests.
func asPublished(base string) *settings {
	s := withRepair(base)
	s.RepairWait = 0
	return s
}

func withRepair(base string) *settings {
	s := Definition.Defaults().(*settings)
	s.Base = base
	return s
}

func overBoth(t *testing.T, test func(t *testing.T, base string)) {
	for _, base := range []string{"e-odmrp", "odmrp"} {
		t.Run(base, func(t *testing.T) { test(t, base) })
	}
}

func isData(frame protocols.Frame) bool { return wire.Kind(frame.Payload[0]) == wire.ODMRP }

func isQuery(frame protocols.Frame) bool { return wire.Kind(frame.Payload[0]) == wire.ODMRP+1 }

// bodyOf skips the header of a data packet or a Join Query, which is longer under E-ODMRP.
func bodyOf(t *testing.T, m *grouptest.Mesh, frame protocols.Frame) (sequence uint32, c body) {
	t.Helper()
	c, ok := parseBody(frame.Payload[13+frame.Payload[7]&2*2:], 120, m.Hosts[0].Network())
	if !ok {
		t.Fatalf("no coded body in % x", frame.Payload)
	}
	return binary.BigEndian.Uint32(frame.Payload[9:]), c
}

// loseData has a node miss the next data packets that would reach it.
func loseData(m *grouptest.Mesh, loser protocols.NodeID, count int) {
	m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool {
		if to != loser || !isData(frame) || count == 0 {
			return false
		}
		count--
		return true
	}
}

// A coefficient drawn from the whole field would fail one frame in 256 at each hop.
func TestEveryFrameIsDeliveredOnTheArrivalOfItsOwnPacket(t *testing.T) {
	overBoth(t, func(t *testing.T, base string) {
		m := grouptest.New(asPublished(base), 4, grouptest.Line(4)...)
		m.Join(3)
		arrivals := 0
		m.Heard = func(to protocols.NodeID, frame protocols.Frame) {
			if to == 3 && (isData(frame) || isQuery(frame)) {
				if arrivals++; len(m.Hosts[3].Delivered) != arrivals {
					t.Fatalf("%d frames after %d packets", len(m.Hosts[3].Delivered), arrivals)
				}
			}
		}
		sizes := rand.New(rand.NewPCG(1, 2))
		for range 200 {
			// Bursts make packets wait in queues, behind later frames of their generation.
			for range 5 {
				m.Send(0, sizes.IntN(protocols.MaxPacket-28+1))
			}
			m.Run(50 * time.Millisecond)
		}
		m.WantAll(t, 0, 3)
	})
}

func TestGenerationsEndWithEachQueryOrAtTheLimit(t *testing.T) {
	m := grouptest.New(asPublished("e-odmrp"), 2, grouptest.Line(2)...)
	m.Join(1)
	m.Stream(9*time.Second + grouptest.Gap)
	for range 250 {
		m.Send(0, 512)
		m.Run(time.Millisecond)
	}
	var sizes []int
	var next uint32
	for _, frame := range m.Air {
		if frame.From != 0 || !isData(frame) && !isQuery(frame) {
			continue
		}
		sequence, c := bodyOf(t, m, frame)
		if c.generation != next || c.generation+uint32(c.span)-1 != sequence || len(frame.Payload) != 17+9+120+540 {
			t.Fatalf("packet %d of %d B covers %d frames from %d, in generation %d", sequence, len(frame.Payload), c.span, c.generation, next)
		}
		if isQuery(frame) {
			sizes, next = append(sizes, c.span), sequence+1
		}
	}
	if want := []int{1, 12, 24, 120, 120}; !slices.Equal(sizes, want) {
		t.Errorf("generations of %v frames, want %v", sizes, want)
	}
}

func TestRecodedPacketCoversAllThatItMixes(t *testing.T) {
	newStore := func() *store { return &store{coder: newCoder(hosttest.New(0, 1), 120, 0)} }
	source, relay := newStore(), newStore()
	var bodies [][]byte
	for sequence := range uint32(3) {
		source.Add(sequence, hosttest.Packet(0, grouptest.Group, int(sequence), 10), false)
		bodies = append(bodies, source.AppendBody(nil, sequence))
	}
	relay.Accept(2, bodies[2])
	relay.Accept(1, bodies[1])
	if c, ok := parseBody(relay.AppendBody(nil, 1), 120, relay.host.Network()); !ok || c.span != 3 || c.Vector[2] == 0 {
		t.Errorf("the late packet is passed on as %+v", c)
	}
}

func TestAnswerCarriesTheNumberOfTheReceiverJoin(t *testing.T) {
	listener := &store{coder: newCoder(hosttest.New(0, 1), 120, 0)}
	for sequence := range uint32(8) {
		listener.Add(sequence, hosttest.Packet(0, grouptest.Group, int(sequence), 10), false)
	}
	// A neighbour that is ahead gets the listener's own number, as a later one would end the generation.
	for theirs, want := range map[uint32]uint32{2: 2, 7: 7, 9: 7} {
		if got := listener.Answers(odmrp.Position{Sequence: theirs, Missing: 1}); !slices.Equal(got, []uint32{want}) {
			t.Errorf("a neighbour at %d is answered under %v, want %d", theirs, got, want)
		}
	}
}

// The receiver leaves relay 1, misses five packets, and finds six listeners.
func TestReceiverJoinRecoversLostFrames(t *testing.T) {
	var around, after links
	for id := protocols.NodeID(2); id < 8; id++ {
		around, after = append(around, grouptest.Link{0, id}), append(after, grouptest.Link{id, 8})
	}
	m := grouptest.New(asPublished("e-odmrp"), 9, append(links{{0, 1}, {1, 8}}, around...)...)
	m.Join(8)
	m.Stream(10 * time.Second)
	queries := m.Count(0, "join_queries")
	m.Links = append(append(after, around...), grouptest.Link{0, 1})
	m.Stream(time.Second)
	if missing := m.Missing(t, 8); len(missing) != 4 {
		t.Fatalf("before the Receiver Join, %v are missing", missing)
	}
	m.Stream(grouptest.Gap)
	m.WantAll(t, 0, 8)
	if m.Count(0, "join_queries") != queries || m.Total("repair_packets") != 6 || m.Total("data_relayed") != m.Count(1, "data_relayed") {
		t.Errorf("want six answers and nothing else; there were %d", m.Total("repair_packets"))
	}
}

// The receiver has three neighbours, of which one forwards. It hears two spare copies of each flood.
func threeNeighbours(chosen *settings) *grouptest.Mesh {
	m := grouptest.New(chosen, 5, links{{0, 1}, {0, 2}, {0, 3}, {1, 4}, {2, 4}, {3, 4}}...)
	m.Join(4)
	m.Run(10 * time.Second)
	return m
}

func TestDuplicateQueriesRecoverLostFrames(t *testing.T) {
	overBoth(t, func(t *testing.T, base string) {
		m := threeNeighbours(asPublished(base))
		m.Stream(time.Second)
		loseData(m, 4, 2)
		m.Stream(2 * time.Second)
		if missing := m.Missing(t, 4); len(missing) != 8 {
			t.Fatalf("before the flood, %v are missing, want all since the loss", missing)
		}

		// The next generation begins before the spare copies of the flood arrive.
		var held []protocols.Frame
		copies := 0
		m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool {
			if to == 4 && isQuery(frame) {
				if copies++; copies > 1 {
					held = append(held, frame)
					return true
				}
			}
			return false
		}
		m.Stream(2 * grouptest.Gap)
		if missing := m.Missing(t, 4); len(missing) != 9 || len(held) != 2 {
			t.Fatalf("with %d copies held back, %v are missing", len(held), missing)
		}
		for _, frame := range held {
			m.Nodes[4].Receive(0, frame)
		}
		m.WantAll(t, 0, 4)
		if got := m.Total("repair_packets"); got != 0 {
			t.Errorf("%d repairs", got)
		}
	})
}

func TestLastFramesAreNotStranded(t *testing.T) {
	overBoth(t, func(t *testing.T, base string) {
		m := threeNeighbours(asPublished(base))
		m.Stream(time.Second)
		loseData(m, 4, 3)
		m.Stream(3 * grouptest.Gap)
		if missing := m.Missing(t, 4); len(missing) != 3 {
			t.Fatalf("%v are missing at the stream's end", missing)
		}
		m.Run(time.Second)
		m.WantAll(t, 0, 4)
	})
}

// A line has no spare copies, so there the paper's protocol loses the rest of a generation with one packet.
func TestRepairRequestsCarryALossyLine(t *testing.T) {
	overBoth(t, func(t *testing.T, base string) {
		lost := func(chosen *settings) int {
			m := grouptest.New(chosen, 4, grouptest.Line(4)...)
			m.Join(3)
			m.Stream(time.Second)
			random := rand.New(rand.NewPCG(3, 4))
			m.Lose = func(protocols.NodeID, protocols.Frame) bool { return random.IntN(10) == 0 }
			m.Stream(time.Minute)
			m.Run(5 * time.Second)
			return len(m.Missing(t, 3))
		}
		if with, without := lost(withRepair(base)), lost(asPublished(base)); with > 0 || without < 60 {
			t.Errorf("of 244 frames, %d are lost with repair and %d without", with, without)
		}
	})
}

func TestJoinerInMidGenerationGetsOnlyLaterFrames(t *testing.T) {
	for name, restart := range map[string]bool{"new member": false, "restarted member": true} {
		t.Run(name, func(t *testing.T) {
			m := grouptest.New(withRepair("e-odmrp"), 4, grouptest.Line(4)...)
			m.Join(2)
			if restart {
				m.Join(3)
			}
			m.Stream(35 * time.Second)
			if restart {
				m.Restart(3)
			}
			joined, before := len(m.Sent), len(m.Hosts[3].Delivered)
			m.Join(3)
			m.Stream(3 * time.Second)
			m.WantAll(t, joined+1, 3)
			if got := len(m.Hosts[3].Delivered) - before; got > 13 {
				t.Errorf("%d frames delivered: one was current when it joined, and 12 came after", got)
			}
		})
	}
}

// FuzzReceive starts from every frame of a short lossy run, and so covers the parsers of all three protocols.
func FuzzReceive(f *testing.F) {
	m := grouptest.New(withRepair("e-odmrp"), 3, grouptest.Line(3)...)
	m.Join(2)
	m.Stream(time.Second)
	loseData(m, 2, 12)
	m.Stream(4 * time.Second)
	for _, frame := range m.Air {
		f.Add(m.Air[0].Payload, frame.Payload)
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		coded := withRepair("e-odmrp")
		for _, chosen := range []protocols.Settings{coded, withRepair("odmrp"), &coded.Enhanced, &coded.Plain} {
			m := grouptest.New(chosen, 3)
			m.Join(1)
			m.Send(0, 10)
			for id, node := range m.Nodes {
				for _, payload := range [][]byte{first, second} {
					node.Receive(0, protocols.Frame{From: 2, To: protocols.Broadcast, Type: protocols.EtherMesh, Payload: payload})
				}
				m.Hosts[id].Advance(3 * time.Second)
				node.Tables()
			}
			m.Run(20 * time.Millisecond)
			for _, frame := range m.Air {
				if len(frame.Payload) > protocols.MaxPayload {
					t.Errorf("sent %d bytes", len(frame.Payload))
				}
			}
		}
	})
}
