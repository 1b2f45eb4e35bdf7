package batch_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/exor"
	"meshemu/protocols/internal/batch/batchtest"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/more"
	"meshemu/protocols/sor"
)

var join = hosttest.Join

func eachProtocol(t *testing.T, test func(*testing.T, protocols.Settings)) {
	for _, definition := range []protocols.Definition{more.Definition, exor.Definition, sor.Definition} {
		t.Run(definition.Name, func(t *testing.T) { test(t, definition.Defaults()) })
	}
}

func TestDeliversBatchesOfAnySizeBothWaysThroughLoss(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		random := rand.New(rand.NewPCG(1, 2))
		m := batchtest.New(settings, 5, append(hosttest.Chain(5), join(0, 2, 0.5), join(2, 4, 0.5))...)
		m.Lose = func(protocols.Transmission, protocols.NodeID) bool { return random.IntN(3) == 0 }
		for _, packets := range []int{1, 100, 2, 9, 10, 33} {
			m.Send(0, 4, packets)
			m.Send(4, 0, packets)
			m.Run(3 * time.Second)
		}
		m.Check(t, 0)
		m.Check(t, 4)
	})
}

func TestSurvivesTheLossOfEveryAckForAWhile(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		for _, packets := range []int{1, 20} {
			m := batchtest.New(settings, 4, hosttest.Chain(4)...)
			m.Lose = func(t protocols.Transmission, _ protocols.NodeID) bool { return t.BatchAck }
			m.Send(0, 3, packets)
			m.Run(time.Second)
			if m.Count(0, "batches") != 0 {
				t.Fatal("the batch closed without an ACK")
			}
			m.Lose = nil
			if m.Run(3 * time.Second); m.Count(0, "batches") != 1 {
				t.Errorf("a batch of %d is still open", packets)
			}
			m.Check(t, 3)
		}
	})
}

func TestSurvivesAForwarderThatForgets(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 4, hosttest.Chain(4)...)
		m.Lose = func(_ protocols.Transmission, at protocols.NodeID) bool { return at == 2 }
		m.Send(0, 3, 20)
		m.Run(100 * time.Millisecond)
		m.Restart(1)
		m.Lose = nil
		m.Run(2 * time.Second)
		m.Check(t, 3)
	})
}

func TestPlansAgainWhenTheViewLosesAForwarder(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		detour := []hosttest.Link{join(0, 2, 0.2), join(2, 3, 0.2)}
		m := batchtest.New(settings, 4, append(detour, join(0, 1, 1), join(1, 3, 1))...)
		m.Lose = func(t protocols.Transmission, at protocols.NodeID) bool { return at == 1 || t.From == 1 }
		for _, host := range m.Hosts {
			// No batch stalls within the test at this rate.
			host.Net.Rate = 500 * protocols.Kbps
		}
		m.Send(0, 3, 20)
		m.Run(50 * time.Millisecond)
		for _, host := range m.Hosts {
			host.Graph = hosttest.Graph(4, detour...)
		}
		if m.Run(2 * time.Second); m.Count(0, "stalls") > 0 {
			t.Error("waited for the batch to stall")
		}
		m.Check(t, 3)
	})
}

// Nodes 1 and 2 each believe that the other is nearer to the destination, which only 2 can reach.
func TestRecoversFromViewsThatDisagree(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 4, hosttest.Chain(4)...)
		m.Hosts[2].Graph = hosttest.Graph(4, join(0, 1, 1), join(1, 2, 1), join(1, 3, 1))
		m.Send(0, 3, 20)
		m.Run(500 * time.Millisecond)
		m.Hosts[2].Graph = m.Hosts[0].Graph
		m.Run(2 * time.Second)
		m.Check(t, 3)
	})
}

func TestCarriesOnAfterTheSourceRestarts(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 3, hosttest.Chain(3)...)
		for range 3 {
			m.Send(0, 2, 70)
			m.Run(time.Second)
			m.Restart(0)
		}
		m.Check(t, 2)
	})
}

// The nodes next to the source may have restarted too, so that only the destination knows the old ids.
func TestLosesNothingWhenTheSourcesClockGoesBack(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		for restarted := range protocols.NodeID(3) {
			m := batchtest.New(settings, 4, hosttest.Chain(4)...)
			m.ClocksRestart = true
			m.Run(time.Second)
			m.Send(0, 3, 70)
			m.Run(6 * time.Second)
			for id := range restarted + 1 {
				m.Restart(id)
			}
			m.Send(0, 3, 70)
			m.Run(2 * time.Second)
			m.Check(t, 3)
		}
	})
}

func TestFinishesABatchForADestinationThatRestarts(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 3, hosttest.Chain(3)...)
		m.Send(0, 2, 30)
		for len(m.Air) < 45 {
			m.Run(time.Millisecond)
		}
		if m.Count(0, "batches") > 0 {
			t.Fatal("the batch is over already")
		}
		m.Hosts[2].Delivered = nil
		m.Restart(2)
		m.Run(3 * time.Second)
		m.Check(t, 2)
	})
}

func TestMeshFallsSilentWhenTheSourceDies(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 4, hosttest.Chain(4)...)
		m.Lose = func(_ protocols.Transmission, at protocols.NodeID) bool { return at == 3 }
		m.Send(0, 3, 20)
		m.Run(100 * time.Millisecond)
		m.Restart(0)
		m.Run(5 * time.Second)
		m.Check(t, 0)
	})
}

func TestAckGoesRoundADeadNextHop(t *testing.T) {
	m := batchtest.New(more.Definition.Defaults(), 4, join(0, 1, 0.6), join(1, 3, 0.6), join(0, 2, 0.5), join(2, 3, 0.5))
	m.Lose = func(_ protocols.Transmission, at protocols.NodeID) bool { return at == 1 }
	m.Send(0, 3, 1)
	if m.Run(15 * time.Millisecond); m.Count(0, "batches") != 1 || m.Count(2, "batch_acks") != 1 {
		t.Errorf("%d batches closed, and the detour sent %d ACKs", m.Count(0, "batches"), m.Count(2, "batch_acks"))
	}
}

func TestFlowsTakeTurns(t *testing.T) {
	m := batchtest.New(sor.Definition.Defaults(), 3, hosttest.Chain(3)...)
	m.Send(1, 0, 32)
	m.Send(1, 2, 32)
	const destinationOffset = 2
	for i := range 6 {
		if sent, _ := m.Transmit(1); int(sent.Payload[destinationOffset]) != i%2*2 {
			t.Fatalf("frame %d is for node %d", i, sent.Payload[destinationOffset])
		}
	}
}

func TestLateStartedLeavesTheNextBatchAlone(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		m := batchtest.New(settings, 2, hosttest.Chain(2)...)
		m.Send(0, 1, 100)
		m.Advance(5 * time.Millisecond)
		stale, _ := m.Nodes[0].Pull(0)
		m.Run(time.Second)
		m.Send(0, 1, 12)
		m.Advance(5 * time.Millisecond)
		before, _ := m.Nodes[0].Pull(0)
		stale.Started()
		if after, _ := m.Nodes[0].Pull(0); string(after.Payload) != string(before.Payload) {
			t.Error("the next frame changed")
		}
		m.Run(time.Second)
		m.Check(t, 1)
	})
}

func TestCarriesTheLargestPacketsBetweenWideIDs(t *testing.T) {
	eachProtocol(t, func(t *testing.T, settings protocols.Settings) {
		const from, relay, to, headers = 299, 256, 0, 28
		m := batchtest.New(settings, 300, join(from, relay, 1), join(relay, to, 1))
		for serial := range 32 {
			m.Nodes[from].Send(hosttest.Packet(from, protocols.NodeID(to).Address(), serial, protocols.MaxPacket-headers))
		}
		if m.Run(300 * time.Millisecond); len(m.Hosts[to].Delivered) != 32 {
			t.Errorf("delivered %d of 32", len(m.Hosts[to].Delivered))
		}
	})
}

func TestRefusesWhatHasNoRoute(t *testing.T) {
	m := batchtest.New(sor.Definition.Defaults(), 3, join(0, 1, 1))
	for _, to := range []protocols.Address{protocols.NodeID(2).Address(), protocols.NodeID(9).Address(), protocols.BroadcastAddress} {
		before := m.Hosts[0].Drops[protocols.DropNoRoute]
		if m.Nodes[0].Send(hosttest.Packet(0, to, 1, 10)); m.Nodes[0].Wants(to) || m.Hosts[0].Drops[protocols.DropNoRoute] != before+1 {
			t.Errorf("took a packet for %v", to)
		}
	}
}
