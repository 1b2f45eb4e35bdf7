package cancar

import (
	"math"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/cope"
	"meshemu/protocols/parts/routing"
)

// measurement is what a node saw of its own queue in one interval (section 4.1).
type measurement struct {
	meanQueue float64
	// arrived counts all packets, and dropped those of them that found no room.
	arrived, dropped int
	flows            map[routing.Flow]*flowCount
}

type flowCount struct {
	arrived, sent, coded int
	// detoured is true if the flow is here because another node sent it away.
	detoured bool
}

// codedShare is the flow's coding success.
func (c *flowCount) codedShare() float64 { return float64(c.coded) / float64(max(c.sent, 1)) }

// meter is the cope.Observer that takes measurements.
type meter struct {
	host    protocols.Host
	current measurement
	// area is the integral of the queue's length from began to resized.
	area           time.Duration
	began, resized time.Duration
	length         int
}

func newMeter(host protocols.Host) *meter {
	return &meter{host: host, began: host.Now(), current: measurement{flows: map[routing.Flow]*flowCount{}}}
}

func (m *meter) Arrived(flow routing.Flow, label cope.Label, dropped bool) {
	c := m.current.flows[flow]
	if c == nil {
		c = &flowCount{}
		m.current.flows[flow] = c
	}
	c.arrived++
	c.detoured = label != 0
	m.current.arrived++
	if dropped {
		m.current.dropped++
	}
}

func (m *meter) Sent(flow routing.Flow, coded bool) {
	if c := m.current.flows[flow]; c != nil {
		c.sent++
		if coded {
			c.coded++
		}
	}
}

func (m *meter) Resized(length int) {
	now := m.host.Now()
	m.area += time.Duration(m.length) * (now - m.resized)
	m.length, m.resized = length, now
}

// take ends an interval, and begins the next.
func (m *meter) take() measurement {
	m.Resized(m.length)
	taken := m.current
	taken.meanQueue = float64(m.area) / float64(max(m.resized-m.began, 1))
	m.current, m.area, m.began = measurement{flows: map[routing.Flow]*flowCount{}}, 0, m.resized
	return taken
}

// advertise puts the mean queue in the link state, in Equation 4's one byte. A square-root scale
// keeps it precise near P_Q.
func (n *node) advertise(meanQueue float64) {
	share := min(meanQueue/float64(n.host.Network().Queue), 1)
	n.links.Attach([]byte{byte(math.Round(math.MaxUint8 * math.Sqrt(share)))})
}

// meanQueues returns what every node has advertised, this one too, so that all compare like values.
func (n *node) meanQueues() []float64 {
	queues := make([]float64, n.host.Network().Size())
	for id := range queues {
		if advertised := n.links.Attachment(protocols.NodeID(id)); len(advertised) == 1 {
			root := float64(advertised[0]) / math.MaxUint8
			queues[id] = root * root * float64(n.host.Network().Queue)
		}
	}
	return queues
}

// mostLoaded returns the first node with the longest mean queue, unless that is below the threshold.
func mostLoaded(queues []float64, threshold float64) (protocols.NodeID, bool) {
	longest := 0
	for id, queue := range queues {
		if queue > queues[longest] {
			longest = id
		}
	}
	return protocols.NodeID(longest), queues[longest] >= threshold
}
