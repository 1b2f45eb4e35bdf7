package babel

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/forward"
)

// history has a bit for each of a neighbour's last Hellos, the newest highest (appendix A.1).
type history uint16

const (
	historyLen         = 16
	newest     history = 0x8000
	lastFour   history = 0xF000
)

// rxcost is 256 over the estimated delivery. The newest three Hellos weigh a quarter each, and each
// older one half of the one before.
func (h history) rxcost() metric {
	const whole = 1 << 15
	weight := int(h&0x8000>>2 + h&0x4000>>1 + h&0x3FFF)
	return metric(min(whole*int(perfectLink)/(weight+1), int(infinity)))
}

// neighbour is another node's radio, and the listener for the packets that come from it.
type neighbour struct {
	forward.Hop
	process *process

	history  history
	expected uint16
	interval time.Duration
	txcost   metric
	// failed is set from a frame that it did not acknowledge until its next packet.
	failed bool
	cost   metric
	// owedIHU has the next packet carry one.
	owedIHU bool

	helloTimer, ihuTimer protocols.Timer
}

func (p *process) find(hop forward.Hop) *neighbour {
	if i := slices.IndexFunc(p.neighbours, func(n *neighbour) bool { return n.Hop == hop }); i >= 0 {
		return p.neighbours[i]
	}
	return nil
}

func (p *process) meet(hop forward.Hop) *neighbour {
	n := &neighbour{Hop: hop, process: p, txcost: infinity, cost: infinity, interval: p.Hello}
	n.helloTimer = p.host.NewTimer(n.missHello)
	n.ihuTimer = p.host.NewTimer(func() {
		n.txcost = infinity
		n.revise()
	})
	n.helloTimer.Set(holdTime(p.Hello))
	p.neighbours = append(p.neighbours, n)
	return n
}

func (n *neighbour) hello(m hello) {
	switch ahead := int16(m.sequence - n.expected); {
	case n.history == 0:
	case ahead > historyLen || ahead < -historyLen:
		n.reset() // It has restarted.
	case ahead < 0:
		n.history <<= -ahead
	default:
		n.history >>= ahead
	}
	if n.history == 0 {
		n.process.greet(n)
	}
	n.history, n.expected = n.history>>1|newest, m.sequence+1
	if m.interval > 0 {
		n.interval = m.interval
		n.helloTimer.Set(m.interval * 3 / 2)
	}
	n.revise()
}

func (n *neighbour) missHello() {
	n.history >>= 1
	n.expected++
	if n.history != 0 {
		n.helloTimer.Set(n.interval)
		n.revise()
		return
	}
	n.reset()
	n.process.neighbours = slices.DeleteFunc(n.process.neighbours, func(other *neighbour) bool { return other == n })
}

// reset forgets the link and all routes over it.
func (n *neighbour) reset() {
	n.history, n.txcost, n.cost = 0, infinity, infinity
	n.ihuTimer.Stop()
	for _, d := range n.process.known {
		if r := d.through(n); r != nil {
			d.remove(r)
			d.choose()
		}
	}
}

func (n *neighbour) ihu(rxcost metric, interval time.Duration) {
	n.txcost = rxcost
	n.ihuTimer.Set(holdTime(interval))
	n.revise()
}

// revise works out the link's ETX (appendix A.2.2), and passes a change on to its routes.
func (n *neighbour) revise() {
	cost := infinity
	if !n.failed {
		cost = metric(min(int64(max(n.txcost, perfectLink))*int64(n.history.rxcost())/int64(perfectLink), int64(infinity)))
	}
	if cost == n.cost {
		return
	}
	n.cost = cost
	for _, d := range n.process.known {
		if r := d.through(n); r != nil {
			d.measure(r)
			d.choose()
		}
	}
}

func (n *neighbour) ackRequest(opaque uint16) {
	n.process.tell(n.Hop, func(b *builder) { b.ack(opaque) })
}

// sent takes the radio's word on a data frame, which section 3.4.3 allows into the cost.
func (p *process) sent(hop forward.Hop, outcome protocols.Outcome) {
	if n := p.find(hop); n != nil {
		n.failed = !outcome.Acknowledged
		n.revise()
	}
}
