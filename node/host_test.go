package node_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/udp"
	"meshemu/linkem"
	"meshemu/node"
	"meshemu/node/traffic"
	"meshemu/protocols"
	"meshemu/results"
)

const second = time.Second

// puppet is a protocol that notes what it is told, and does what the test says.
type puppet struct {
	host   protocols.Host
	told   []string
	held   []protocols.Packet
	wanted *protocols.Transmission
}

func (p *puppet) note(format string, args ...any) {
	p.told = append(p.told, fmt.Sprintf(format, args...))
}

func (p *puppet) Send(packet protocols.Packet)  { p.held = append(p.held, packet) }
func (p *puppet) Wants(protocols.Address) bool  { return false }
func (p *puppet) Tables() []protocols.Table     { return nil }
func (p *puppet) Join(group protocols.Address)  { p.note("join %v", group) }
func (p *puppet) Leave(group protocols.Address) { p.note("leave %v", group) }

func (p *puppet) Receive(_ protocols.Radio, frame protocols.Frame) { p.note("got %s", frame.Payload) }

func (p *puppet) Pull(protocols.Radio) (protocols.Transmission, bool) {
	if p.wanted == nil {
		return protocols.Transmission{}, false
	}
	return *p.wanted, true
}

// offer has the puppet want to send a frame, in place of any other.
func (p *puppet) offer(payload string) {
	p.wanted = &protocols.Transmission{Frame: protocols.Frame{To: 1, Payload: []byte(payload)}, Started: func() {
		p.note("started %s", payload)
		p.wanted = nil
	}}
	p.host.Revise(0)
}

func (p *puppet) wasTold(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(p.told, want) {
		t.Errorf("the protocol was told %q, want %q", p.told, want)
	}
}

// bench is node a of three, measured from second 10 to 20. Its puppet is the newest.
type bench struct {
	*node.Host
	puppet *puppet
}

func (b *bench) New(host protocols.Host) protocols.Protocol {
	b.puppet = &puppet{host: host}
	return b.puppet
}

func newBench(t *testing.T, definition protocols.Definition, flows ...traffic.Flow) *bench {
	t.Helper()
	b := &bench{}
	definition.Defaults = func() protocols.Settings { return b }
	var err error
	b.Host, err = node.New(node.Config{
		Network:  &protocols.Network{Names: []string{"a", "b", "c"}, Radios: 1},
		Settings: []byte("{}"), Window: traffic.Period{Start: 10 * second, End: 20 * second}, Flows: flows,
	}, definition)
	if err != nil {
		t.Fatal(err)
	}
	b.Settle(0)
	return b
}

func (b *bench) settleUntil(end time.Duration, from time.Duration) {
	for now := from; now <= end; {
		now = b.Settle(now).Deadline
	}
}

func datagram(to protocols.Address) protocols.Packet {
	return udp.Seal(udp.Header{From: protocols.NodeID(0).Address(), To: to, FromPort: 9, ToPort: 9, TTL: 64}, make([]byte, udp.Overhead+4))
}

func wantCounts(t *testing.T, got, want results.Counts) {
	t.Helper()
	if !maps.Equal(got, want) {
		t.Errorf("counted %v, want %v", got, want)
	}
}

func TestOnlyAProtocolThatOverhearsGetsOthersFrames(t *testing.T) {
	for overhears, want := range map[bool][]string{false: {"got mine", "got all"}, true: {"got mine", "got all", "got theirs"}} {
		b := newBench(t, protocols.Definition{Overhears: overhears})
		for _, frame := range []protocols.Frame{{To: 0, Payload: []byte("mine")}, {To: protocols.Broadcast, Payload: []byte("all")}, {To: 2, Payload: []byte("theirs")}} {
			b.Handle(second, node.Event{Kind: node.Received, Frame: frame})
		}
		b.puppet.wasTold(t, want...)
	}
}

func TestTheOfferThatStartedIsToldEvenIfItWasReplaced(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	b.puppet.offer("first")
	first := b.Settle(1).Offers[0]
	b.puppet.offer("second")
	if offers := b.Settle(2).Offers; len(offers) != 1 || offers[0].Token == first.Token || string(offers[0].Frame.Payload) != "second" {
		t.Fatalf("a revision gives %+v", offers)
	}
	b.Handle(3, node.Event{Kind: node.Started, Token: first.Token})
	b.puppet.wasTold(t, "started first")
	b.puppet.offer("third")
	if offer := b.Settle(3).Offers[0]; offer.After != first.Token {
		t.Errorf("the next offer follows token %d, want %d", offer.After, first.Token)
	}
}

func TestWakingKeepsAnOfferAndRevisingWithdrawsIt(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	b.puppet.offer("frame")
	b.Settle(1)
	b.puppet.wanted = nil
	b.puppet.host.Wake(0)
	if offers := b.Settle(2).Offers; len(offers) != 0 {
		t.Errorf("waking gives %+v", offers)
	}
	b.puppet.host.Revise(0)
	if offers := b.Settle(3).Offers; len(offers) != 1 || !offers[0].Withdraw {
		t.Errorf("revising gives %+v", offers)
	}
}

func TestARestartLosesTimersAndKeepsGroups(t *testing.T) {
	const group protocols.Address = 239<<24 | 1
	b := newBench(t, protocols.Definition{Carries: protocols.Multicast})
	old := b.puppet
	old.host.NewTimer(func() { old.note("timer") }).Set(3 * second)
	b.Join(0, group)
	b.Join(0, group)
	b.Handle(second, node.Event{Kind: node.Stopped})
	b.Handle(2*second, node.Event{Kind: node.Restarted})
	b.settleUntil(4*second, 2*second)
	b.Leave(4*second, group)
	old.wasTold(t, "join 239.0.0.1")
	b.puppet.wasTold(t, "join 239.0.0.1")
	b.Leave(5*second, group)
	b.puppet.wasTold(t, "join 239.0.0.1", "leave 239.0.0.1")
	want := []results.Mark{{At: second, Node: "a", Name: "node", Value: "down"}, {At: 2 * second, Node: "a", Name: "node", Value: "up"}}
	if marks := b.Report(5 * second).Marks; !slices.Equal(marks, want) {
		t.Errorf("the marks are %v", marks)
	}
}

func TestCountersCoverTheWindowOnly(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	for i, at := range []time.Duration{10*second - 1, 10 * second, 20*second - 1, 20 * second} {
		b.Settle(at)
		b.puppet.host.Counter("things").Add(1 << i)
	}
	wantCounts(t, b.Report(30*second).Counters, results.Counts{"things": 2 + 4})
}

func TestPacketsThatTheProtocolCannotTakeAreDropped(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	for _, to := range []protocols.Address{protocols.NodeID(1).Address(), protocols.NodeID(0).Address(), protocols.NodeID(7).Address(), protocols.BroadcastAddress} {
		b.Inject(11*second, datagram(to))
	}
	b.Handle(12*second, node.Event{Kind: node.Stopped})
	b.Inject(12*second, datagram(protocols.NodeID(1).Address()))
	if len(b.puppet.held) != 1 {
		t.Errorf("the protocol got %d packets, want 1", len(b.puppet.held))
	}
	wantCounts(t, b.Report(30*second).Drops, results.Counts{"no_route": 3, "node_down": 1})
}

func TestAFrameWhoseAcksAloneWereLostIsNoDrop(t *testing.T) {
	for arrived, want := range map[bool]results.Counts{false: {"retry_limit": 1}, true: {}} {
		b := newBench(t, protocols.Definition{})
		b.puppet.offer("frame")
		b.puppet.wanted.Finished = func(protocols.Outcome) {
			b.puppet.host.Drop(datagram(protocols.NodeID(1).Address()), protocols.DropRetryLimit)
		}
		token := b.Settle(11 * second).Offers[0].Token
		b.Handle(11*second, node.Event{Kind: node.Started, Token: token})
		b.Handle(12*second, node.Event{Kind: node.Finished, Outcome: linkem.Outcome{Arrived: arrived, Token: token}})
		wantCounts(t, b.Report(30*second).Drops, want)
	}
}

func TestAProtocolsFaultsAreNamed(t *testing.T) {
	for words, misbehave := range map[string]func(*puppet){
		"802.11 allows": func(p *puppet) { p.offer(strings.Repeat("x", protocols.MaxPayload+1)) },
		"node id 9":     func(p *puppet) { p.offer("x"); p.wanted.To = 9 },
		"the radio has": func(p *puppet) { p.offer("x"); p.wanted.Rate = 12345 },
		"never comes to": func(p *puppet) {
			var timer protocols.Timer
			timer = p.host.NewTimer(func() { timer.Set(0) })
			timer.Set(0)
		},
	} {
		t.Run(words, func(t *testing.T) {
			b := newBench(t, protocols.Definition{})
			misbehave(b.puppet)
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.Contains(cause, words) {
					t.Errorf("the node says %q", cause)
				}
			}()
			b.Settle(1)
		})
	}
}

func TestKernelRoutesBecomeMarks(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	for i, route := range []struct {
		to  protocols.NodeID
		via string
	}{{2, ""}, {1, "b"}, {1, "b"}, {2, "b"}, {2, ""}, {2, "c"}} {
		b.SetRoute(time.Duration(i)*second, route.to, route.via)
	}
	report := b.Report(30 * second)
	if got, want := fmt.Sprint(report.Marks, report.Reach), "[{1s a route b b} {3s a route c b} {4s a route c none} {5s a route c c}] [{1s 1} {3s 2}]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestHeldPacketsAreFoundUntilTheNodeStops(t *testing.T) {
	b := newBench(t, protocols.Definition{})
	packet := datagram(protocols.NodeID(1).Address())
	b.puppet.wanted = &protocols.Transmission{Frame: protocols.Frame{Payload: append([]byte("header"), packet...)}}
	if held := b.Report(second).Held; !slices.Equal(held, []node.PacketID{node.Identify(packet)}) {
		t.Errorf("the node holds %v", held)
	}
	b.Handle(second, node.Event{Kind: node.Stopped})
	if held := b.Report(second).Held; len(held) > 0 {
		t.Errorf("a stopped node holds %v", held)
	}
}

func TestPacketEventsSurviveTheirEncoding(t *testing.T) {
	want := node.PacketEvent{At: 1 << 40, Node: 2, Step: node.PacketDropped, Cause: 3, Counts: true, Bytes: 4,
		Packet: node.PacketID{From: 5, To: 6, ID: 7, Flow: 8, Sequence: 9, Created: 1 << 41}}
	encoded, _ := want.AppendBinary(nil)
	var got node.PacketEvent
	if err := got.UnmarshalBinary(encoded); err != nil || got != want || got.UnmarshalBinary(encoded[:9]) == nil {
		t.Errorf("got %+v (%v), want %+v", got, err, want)
	}
}
