package babel

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon"
	"meshemu/protocols/internal/daemon/daemontest"
	"meshemu/protocols/internal/hosttest"
)

// The node under test is n1, and n2 and n3 are its neighbours.
const (
	n1 protocols.NodeID = iota
	n2
	n3
	n4
	n5
)

// transcript writes TLVs down.
type transcript []string

func (t *transcript) add(format string, args ...any)  { *t = append(*t, fmt.Sprintf(format, args...)) }
func (t *transcript) ackRequest(opaque uint16)        { t.add("ack? %d", opaque) }
func (t *transcript) hello(m hello)                   { t.add("hello %d %v", m.sequence, m.interval) }
func (t *transcript) ihu(m metric, d time.Duration)   { t.add("ihu %d %v", m, d) }
func (t *transcript) routeRequest(n protocols.NodeID) { t.add("route? n%d", n+1) }

func (t *transcript) update(m update) {
	if m.metric == infinity {
		t.add("retract n%d", m.to+1)
	} else {
		t.add("update n%d %x seqno %d metric %d", m.to+1, m.router, m.sequence, m.metric)
	}
}

func (t *transcript) seqnoRequest(m seqnoRequest) {
	t.add("seqno? n%d %x seqno %d hops %d", m.to+1, m.router, m.sequence, m.hops)
}

func read(packet []byte) (t transcript) {
	(&parser{network: &hosttest.New(n1, 300).Net, self: daemon.LinkLocal(n1, 0), to: &t}).parse(packet)
	return t
}

func packet(body string) []byte {
	b := daemontest.Hex(body)
	return append([]byte{magic, version, 0, byte(len(b))}, b...)
}

const (
	nextHopTLV = "0706 0100 0a000002"
	routerTLV  = "060a 0000 00000000000000ab"
	updateTLV  = "080e 0100 2000 0640 0007 0100 0a000005"
)

var samples = map[string]struct{ body, want string }{
	"hello and padding": {"00 0102 0000 0406 0000 0009 0190", "hello 9 4s"},
	"unicast hello":     {"0406 8000 0009 0190", ""},
	"ihus":              {"050e 0300 0100 04b0 000000fffe000001  050e 0300 0200 04b0 000000fffe000009", "ihu 256 12s"},
	"update":            {nextHopTLV + routerTLV + updateTLV, "update n5 ab seqno 7 metric 256"},
	"no next hop":       {routerTLV + updateTLV, ""},
	"no router":         {nextHopTLV + updateTLV, ""},
	"compressed, with the router from the prefix": {
		nextHopTLV + "080e 01c0 2000 0640 0007 0100 0a000005  080b 0100 2003 0640 0008 0200 06",
		"update n5 a000005 seqno 7 metric 256; update n6 a000005 seqno 8 metric 512",
	},
	"no default prefix": {nextHopTLV + routerTLV + "080b 0100 2003 0640 0008 0200 06", ""},
	"a mandatory sub-TLV still sets the prefix": {
		nextHopTLV + routerTLV + "0810 0180 2000 0640 0007 0100 0a000005 8000  080d 0100 2003 0640 0008 0200 06 0200",
		"update n6 ab seqno 8 metric 512",
	},
	"unknown type, and a retraction of all": {"6302 ffff  080a 0000 0000 0640 0000 ffff", "retract n0"},
	"requests": {
		"0902 0000  0906 0120 0a000005  0a12 0120 0008 4000 00000000000000ab 0a000005  0206 0000 0011 0064",
		"route? n0; route? n5; seqno? n5 ab seqno 8 hops 64; ack? 17",
	},
	"cut short": {"0406 0000 0009 0190  0406 0000", "hello 9 4s"},
}

func TestParserFollowsTheRFC(t *testing.T) {
	for name, sample := range samples {
		if got := strings.Join(read(packet(sample.body)), "; "); got != sample.want {
			t.Errorf("%s reads as %q, and not %q", name, got, sample.want)
		}
	}
}

func TestEachPacketOfALongDumpStandsAlone(t *testing.T) {
	var got transcript
	b := builder{nextHop: n2.Address(), send: func(packet []byte) {
		if got = append(got, read(packet)...); len(packet) > maxPacket {
			t.Errorf("a packet has %d bytes", len(packet))
		}
	}}
	for to := range protocols.NodeID(300) {
		b.update(update{to: to, router: 1 + routerID(to/7), metric: 256, interval: time.Second})
	}
	if b.finish(); len(got) != 300 {
		t.Errorf("%d updates were read back", len(got))
	}
}

type rig struct {
	*daemontest.Rig
	hellos uint16
}

// newRig returns a node with perfect links, whose neighbours promise their next Hellos only in ten minutes.
func newRig(feedback bool) *rig {
	s := Definition.Defaults().(*settings)
	s.LinkFeedback = feedback
	r := &rig{Rig: daemontest.New(s, envelope)}
	for range historyLen {
		r.hello(10*time.Minute, n2, n3)
	}
	r.Run(2 * time.Second)
	return r
}

func (r *rig) hear(from protocols.NodeID, write func(*builder)) {
	b := &builder{nextHop: from.Address(), send: func(packet []byte) { r.Hear(from, 1, packet) }}
	write(b)
	b.finish()
}

func (r *rig) hello(interval time.Duration, from ...protocols.NodeID) {
	r.hellos++
	for _, n := range from {
		r.hear(n, func(b *builder) {
			b.hello(hello{r.hellos, interval})
			b.ihu(daemon.LinkLocal(n1, 0), perfectLink, 3*time.Minute)
		})
	}
}

// offer has a neighbour advertise n5.
func (r *rig) offer(from protocols.NodeID, sequence uint16, m metric) {
	r.hear(from, func(b *builder) { b.update(update{n5, 0xAB, sequence, m, 16 * time.Second}) })
}

// expect compares the node's route to n5 after a time, and what it said about n5 meanwhile.
func (r *rig) expect(t *testing.T, after time.Duration, route string, want ...string) {
	t.Helper()
	if got := r.said(after); !slices.Equal(got, want) || r.Route("n5") != route {
		t.Errorf("has the route %q and said %q, not %q and %q", r.Route("n5"), got, route, want)
	}
}

func (r *rig) said(within time.Duration) (lines []string) {
	for _, sent := range r.Run(within) {
		for _, line := range read(sent.Payload) {
			if sent.Peer.To != protocols.Broadcast {
				line = r.Net.Names[sent.Peer.To] + ": " + line
			}
			if strings.Contains(line, " n5") {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// routed returns a node that has advertised n5 through n2, at a metric of 512.
func routed(feedback bool) *rig {
	r := newRig(feedback)
	r.offer(n2, 7, 256)
	r.Run(2 * time.Second)
	return r
}

func TestFeasibleRouteTakesOverAtOnce(t *testing.T) {
	r := routed(false)
	r.offer(n3, 7, 511)
	r.offer(n2, 7, infinity)
	r.expect(t, urgentTimeout, "n5 n3 0 767 7")
}

func TestUnfeasibleRouteWaitsForANewSeqno(t *testing.T) {
	r := routed(false)
	r.offer(n3, 7, 512)
	r.offer(n2, 7, infinity)
	r.expect(t, urgentTimeout, "", "seqno? n5 ab seqno 8 hops 64", "retract n5")
	r.offer(n3, 8, 512)
	r.expect(t, urgentTimeout, "n5 n3 0 768 8", "update n5 ab seqno 8 metric 768")
}

func TestWorsenedRouteStaysWhileABetterOneIsMadeFeasible(t *testing.T) {
	r := routed(false)
	r.offer(n2, 7, 1200)
	r.expect(t, urgentTimeout, "n5 n2 0 1456 7", "route? n5", "update n5 ab seqno 7 metric 1456")
	r.offer(n3, 7, 600)
	r.expect(t, urgentTimeout, "n5 n2 0 1456 7", "n3: seqno? n5 ab seqno 8 hops 64")
	r.offer(n3, 8, 600)
	if r.Run(urgentTimeout); r.Route("n5") != "n5 n3 0 856 8" {
		t.Errorf("the route is %s", r.Route("n5"))
	}
}

func TestNewRouterIsAlwaysFeasibleAndUrgentNews(t *testing.T) {
	r := routed(false)
	r.offer(n2, 7, infinity)
	r.Run(20 * time.Second)
	r.hear(n3, func(b *builder) { b.update(update{n5, 0xCD, 1, 900, 16 * time.Second}) })
	r.expect(t, urgentTimeout, "n5 n3 0 1156 1", "update n5 cd seqno 1 metric 1156")
}

func TestStarvingNodeAsksFourTimes(t *testing.T) {
	r := routed(false)
	r.offer(n2, 7, infinity)
	var asked []int
	for second := range 40 {
		if slices.Contains(r.said(time.Second), "seqno? n5 ab seqno 8 hops 64") {
			asked = append(asked, second)
		}
	}
	if !slices.Equal(asked, []int{0, 2, 6, 14}) {
		t.Errorf("asked after %v s", asked)
	}
}

func TestSeqnoRequestIsForwardedOnceAndItsAnswerHurriedBack(t *testing.T) {
	r := routed(false)
	for range 2 {
		r.hear(n3, func(b *builder) { b.seqnoRequest(seqnoRequest{n5, 0xAB, 8, 64}) })
	}
	r.expect(t, urgentTimeout, "n5 n2 0 512 7", "n2: seqno? n5 ab seqno 8 hops 63")
	r.offer(n2, 8, 256)
	r.expect(t, urgentTimeout, "n5 n2 0 512 8", "update n5 ab seqno 8 metric 512")
}

func TestOwnSeqnoRisesByOneAtMost(t *testing.T) {
	r := newRig(false)
	p := r.Protocol.(*daemon.Router[*process]).Processes[0]
	was := p.sequence
	for _, ahead := range []uint16{100, 1} {
		r.hear(n2, func(b *builder) { b.seqnoRequest(seqnoRequest{n1, p.router, was + ahead, 1}) })
	}
	if p.sequence != was+1 {
		t.Errorf("went from %d to %d", was, p.sequence)
	}
}

func TestRouteThatHasJustTurnedWorseIsKeptAWhile(t *testing.T) {
	r := routed(false)
	r.offer(n3, 7, 400)
	r.offer(n2, 7, 500)
	// 756 - 244 e^(-t / 12 s) passes 656 after 10.7 s, and the node looks again every 4 s.
	r.Run(10 * time.Second)
	before := r.Route("n5")
	if r.Run(5 * time.Second); before != "n5 n2 0 756 7" || r.Route("n5") != "n5 n3 0 656 7" {
		t.Errorf("the route was %q, and then %q", before, r.Route("n5"))
	}
}

func TestRouteIsAskedForBeforeItExpires(t *testing.T) {
	r := routed(false)
	if said := r.said(53 * time.Second); !slices.Contains(said, "n2: route? n5") || r.Route("n5") == "" {
		t.Errorf("said %q, and has the route %q", said, r.Route("n5"))
	}
	if r.Run(6 * time.Second); r.Route("n5") != "" {
		t.Errorf("the route %s is left", r.Route("n5"))
	}
}

func TestCostFollowsMissedHellos(t *testing.T) {
	r := newRig(false)
	r.hello(time.Second, n2)
	r.Run(400 * time.Millisecond)
	var costs []string
	for range 5 {
		r.Run(time.Second)
		costs = append(costs, r.Tables()[0].Rows[0][4])
	}
	if r.Run(12 * time.Second); fmt.Sprint(costs) != "[256 341 512 1024 2048]" || len(r.Tables()[0].Rows) != 1 {
		t.Errorf("the costs were %v, and the neighbours are %v", costs, r.Tables()[0].Rows)
	}
}

func TestFailedFrameEndsARouteOnlyWithFeedback(t *testing.T) {
	for feedback, want := range map[bool]string{false: "n5 n2 0 512 7", true: "n5 n3 0 556 7"} {
		r := routed(feedback)
		r.offer(n3, 7, 300)
		r.Deaf = n2
		r.Send(hosttest.Packet(n1, n5.Address(), 1, 10))
		r.expect(t, urgentTimeout, want)
	}
}

func FuzzPacket(f *testing.F) {
	var seeds [][]byte
	for _, sample := range samples {
		seeds = append(seeds, packet(sample.body))
	}
	daemontest.Fuzz(f, func() *daemontest.Rig { return routed(false).Rig }, seeds...)
}
