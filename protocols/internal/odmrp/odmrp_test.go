package odmrp

import (
	"slices"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/grouptest"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/parts/wire"
)

type links = []grouptest.Link

const meshMark = "mesh 239.0.0.1"

func kindOf(frame protocols.Frame) wire.Kind { return wire.Kind(frame.Payload[0]) }

// senders lists who has sent frames of that kind since the air was last cleared.
func senders(m *grouptest.Mesh, kind wire.Kind) []protocols.NodeID {
	var ids []protocols.NodeID
	for _, frame := range m.Air {
		if kindOf(frame) == kind {
			ids = append(ids, frame.From)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func wantSenders(t *testing.T, m *grouptest.Mesh, kind wire.Kind, want ...protocols.NodeID) {
	t.Helper()
	if got := senders(m, kind); !slices.Equal(got, want) {
		t.Errorf("kind %#x came from %v, want %v", kind, got, want)
	}
}

func wantCount(t *testing.T, m *grouptest.Mesh, id protocols.NodeID, name string, want int) {
	t.Helper()
	if got := m.Count(id, name); got != want {
		t.Errorf("node %d: %s = %d, want %d", id, name, got, want)
	}
}

func underBoth(t *testing.T, test func(*testing.T, protocols.Settings)) {
	t.Run("odmrp", func(t *testing.T) { test(t, new(Defaults())) })
	t.Run("e-odmrp", func(t *testing.T) { test(t, new(EnhancedDefaults())) })
}

// 0 - 1 - 2 - 3
//
//	\
//	 4 - 5
func fork() links { return append(grouptest.Line(4), links{{1, 4}, {4, 5}}...) }

func TestAllRelayQueriesAndOnlyTheMeshRelaysData(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		m := grouptest.New(settings, 6, fork()...)
		m.Join(3)
		m.Stream(5 * time.Second)
		m.Air = nil
		m.Stream(12 * time.Second)
		wantSenders(t, m, kindJoinQuery, 0, 1, 2, 3, 4, 5)
		wantSenders(t, m, kindJoinReply, 0, 1, 2, 3)
		wantSenders(t, m, kindData, 0, 1, 2)
		m.WantAll(t, 0, 3)
		if got := len(m.Hosts[2].Delivered) + m.Total("join_reply_retries"); got != 0 {
			t.Errorf("%d deliveries at a node that is no member, or retries on perfect links", got)
		}
	})
}

func TestQueriesKeepTheRefreshInterval(t *testing.T) {
	m := grouptest.New(new(Defaults()), 2, grouptest.Line(2)...)
	m.Join(1)
	m.Stream(30 * time.Second)
	m.Run(time.Minute)
	wantCount(t, m, 0, "join_queries", 10)
	wantCount(t, m, 0, "data_sent", 110)
}

func TestOpeningQueryIsRepeatedUntilAnswered(t *testing.T) {
	m := grouptest.New(new(Defaults()), 3, grouptest.Link{0, 1})
	m.Join(2)
	m.Stream(grouptest.Gap)
	m.Links = grouptest.Line(3)
	m.Stream(3 * time.Second)
	wantCount(t, m, 0, "join_queries", 2)
	m.WantAll(t, 2, 2)

	alone := grouptest.New(new(Defaults()), 1)
	alone.Stream(4 * time.Second)
	wantCount(t, alone, 0, "join_queries", 1+openingRepeats)
}

func TestForwardingFlagTimesOut(t *testing.T) {
	m := grouptest.New(new(Defaults()), 3, grouptest.Line(3)...)
	m.Join(2)
	m.Stream(time.Second)
	m.Leave(2)
	m.Stream(8 * time.Second)
	if got := m.Hosts[1].Marks[meshMark]; got != "forwarder" {
		t.Errorf("at 9 s the relay is %q", got)
	}
	m.Stream(grouptest.Gap)
	m.Air = nil
	m.Stream(5 * time.Second)
	wantSenders(t, m, kindData, 0)
	if got := m.Hosts[1].Marks[meshMark]; got != "off" || len(m.Hosts[2].Delivered) != 4 {
		t.Errorf("the relay is %q, and the member that left got %d packets", got, len(m.Hosts[2].Delivered))
	}
}

func TestReplyIsRepeatedUntilAcknowledged(t *testing.T) {
	for name, loser := range map[string]protocols.NodeID{"reply lost": 1, "acknowledgement lost": 2} {
		t.Run(name, func(t *testing.T) {
			m := grouptest.New(new(Defaults()), 3, grouptest.Line(3)...)
			m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool {
				if to != loser || kindOf(frame) != kindJoinReply {
					return false
				}
				m.Lose = nil
				return true
			}
			m.Join(2)
			m.Stream(2 * time.Second)
			wantCount(t, m, 2, "join_replies", 2)
			wantCount(t, m, 2, "next_hop_unreachable", 0)
			m.WantAll(t, 0, 2)
		})
	}
}

func TestNeighbourStandsInForAnUnreachableNextHop(t *testing.T) {
	m := grouptest.New(new(Defaults()), 4, links{{0, 1}, {0, 2}, {1, 3}}...)
	m.Join(3)
	m.Heard = func(to protocols.NodeID, _ protocols.Frame) {
		if to == 3 {
			m.Links = links{{0, 1}, {0, 2}, {2, 3}}
		}
	}
	m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool { return to == 1 && frame.From == 3 }
	m.Stream(2 * time.Second)
	wantCount(t, m, 3, "join_reply_retries", 2)
	wantCount(t, m, 3, "next_hop_unreachable", 1)
	wantSenders(t, m, kindData, 0, 2)
	m.WantAll(t, 2, 3)
}

func TestNodeThatMissedTheQueryPassesOnALostNextHop(t *testing.T) {
	m := grouptest.New(new(Defaults()), 5, links{{0, 1}, {1, 4}, {0, 2}, {2, 3}}...)
	m.Join(1)
	m.Stream(3 * time.Second)
	m.Links = append(m.Links, grouptest.Link{3, 4})
	m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool {
		return to == 3 && kindOf(frame) == kindJoinQuery || frame.From == 4 && to == 1
	}
	m.Stream(grouptest.Gap)
	m.Join(4)
	m.Stream(2 * time.Second)
	wantSenders(t, m, kindData, 0, 2, 3)
	m.WantAll(t, 16, 4)
}

func TestReplyCountsThoughANewerQueryIsOnItsWay(t *testing.T) {
	settings := Defaults()
	settings.Refresh = 2 * grouptest.Gap
	m := grouptest.New(&settings, 3, grouptest.Line(3)...)
	m.Join(1)
	m.Stream(2 * grouptest.Gap)
	m.Lose = func(to protocols.NodeID, frame protocols.Frame) bool {
		return to == 2 && kindOf(frame) == kindJoinQuery
	}
	m.Send(0, 10)
	m.Run(10 * time.Millisecond)
	m.Nodes[2].(*node).streams[streamID{group: grouptest.Group}].route.reply()
	m.Run(time.Second)
	if m.Hosts[1].Marks[meshMark] != "forwarder" || m.Total("join_reply_retries") > 0 {
		t.Errorf("the relay has marks %v, after %d retries", m.Hosts[1].Marks, m.Total("join_reply_retries"))
	}
}

func TestOneReplyServesSeveralSources(t *testing.T) {
	m := grouptest.New(new(Defaults()), 4, links{{0, 2}, {1, 2}, {2, 3}}...)
	m.Join(3)
	for range 8 {
		m.Send(0, 100)
		m.Send(1, 200)
		m.Run(grouptest.Gap)
	}
	wantCount(t, m, 3, "join_replies", 1)
	m.WantAll(t, 0, 3)
}

func TestGroupsHaveSeparateMeshes(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		m := grouptest.New(settings, 6, fork()...)
		m.Join(3)
		m.Nodes[5].(protocols.GroupMember).Join(grouptest.Group + 1)
		for serial := range 40 {
			m.Nodes[0].Send(hosttest.Packet(0, grouptest.Group+1, serial, 64))
			m.Stream(grouptest.Gap)
		}
		m.WantAll(t, 0, 3)
		if got := len(m.Hosts[5].Delivered); got != 40 || m.Hosts[4].Marks[meshMark] == "forwarder" {
			t.Errorf("the other group's member got %d of 40 packets, and its relay has marks %v", got, m.Hosts[4].Marks)
		}
	})
}

func TestOpeningBurstWaitsForTheMesh(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		m := grouptest.New(settings, 5, grouptest.Line(5)...)
		m.Join(4)
		m.Run(10 * time.Second)
		for size := range 50 {
			m.Send(0, 30*size)
		}
		m.Run(time.Second)
		m.WantAll(t, 0, 4)
	})
}

func TestViaKeepsOtherNodesOut(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		m := grouptest.New(settings, 5, links{{0, 1}, {1, 4}, {0, 2}, {2, 3}, {3, 4}}...)
		for _, host := range m.Hosts {
			host.Net.Restrictions = []protocols.Restriction{{From: 0, To: grouptest.Group, Via: []protocols.NodeID{2, 3}}}
		}
		m.Join(4)
		m.Stream(10 * time.Second)
		wantSenders(t, m, kindData, 0, 2, 3)
		wantSenders(t, m, kindJoinQuery, 0, 2, 3)
		m.WantAll(t, 0, 4)
	})
}

func TestRestartedSourceIsHeardAtOnce(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		m := grouptest.New(settings, 4, grouptest.Line(4)...)
		m.Join(3)
		for range 3 {
			m.Stream(2 * time.Second)
			m.Restart(0)
		}
		m.WantAll(t, 0, 3)
	})
}

// The nodes next to the source may have restarted too, so that only the member knows the old numbers.
func TestSourceWhoseClockGoesBackLosesOnePacket(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		for restarted := range protocols.NodeID(3) {
			m := grouptest.New(settings, 4, grouptest.Line(4)...)
			m.ClocksRestart = true
			m.Join(3)
			m.Run(time.Second)
			m.Stream(2 * time.Second)
			m.Run(6 * time.Second)
			for id := range restarted + 1 {
				m.Restart(id)
			}
			before := len(m.Sent)
			m.Stream(2 * time.Second)
			m.WantAll(t, before+1, 3)
		}
	})
}

func TestSourceWhoseClockLeapsRoundAllNumbersIsHeard(t *testing.T) {
	m := grouptest.New(new(Defaults()), 3, grouptest.Line(3)...)
	m.Join(2)
	for range 4 {
		m.Stream(time.Second)
		m.Restart(0)
		m.Hosts[0].Advance(20 * time.Hour)
	}
	m.WantAll(t, 0, 2)
}

func TestSourceKeepsToTheQueueLimit(t *testing.T) {
	m := grouptest.New(new(Defaults()), 2)
	for m.Nodes[0].Wants(grouptest.Group) {
		m.Send(0, 100)
	}
	if len(m.Sent) != backlog {
		t.Errorf("a saturating source gave %d packets, want %d", len(m.Sent), backlog)
	}
	for len(m.Sent) < 130 {
		m.Send(0, 100)
	}
	m.Nodes[0].Send(hosttest.Packet(0, protocols.NodeID(1).Address(), 0, 100))
	if drops := m.Hosts[0].Drops; drops[protocols.DropQueueFull] != 30 || drops[protocols.DropNoRoute] != 1 {
		t.Errorf("drops = %v", drops)
	}
}

func TestStateIsBoundedAndForgotten(t *testing.T) {
	underBoth(t, func(t *testing.T, settings protocols.Settings) {
		host := hosttest.New(1, 2)
		p := settings.New(host)
		for i := range protocols.Address(2 * maxStreams) {
			query := header{streamID: streamID{group: grouptest.Group + i}, query: true, idle: true}.encode()
			p.Receive(0, query.To(protocols.Broadcast))
		}
		if got := len(p.Tables()[1].Rows); got != maxStreams {
			t.Errorf("%d streams, want %d", got, maxStreams)
		}
		for sending := true; sending; {
			host.Advance(time.Second / 10)
			_, sending = host.Transmit(p, 0)
		}
		host.Advance(2 * time.Minute)
		if tables := p.Tables(); len(tables[0].Rows)+len(tables[1].Rows) > 0 {
			t.Errorf("%d groups and %d streams remain", len(tables[0].Rows), len(tables[1].Rows))
		}
	})
}

func TestNumbersTellNewFromSeen(t *testing.T) {
	var seen numbers
	for i, step := range []struct {
		number uint32
		isNew  bool
	}{
		{1<<32 - 1, true}, {1, true}, {0, true}, {1<<32 - 1, false},
		{1<<16 + 1, true}, {2, false}, {1 << 16, true}, {1<<16 + 1, false},
	} {
		if got := seen.add(step.number); got != step.isNew {
			t.Errorf("step %d: add(%d) = %v", i, step.number, got)
		}
	}
}
