package multiradio

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/wire"
)

// rateTestInterval is how often a link's rate is sampled, as often as Draves and others send their packet pairs.
const rateTestInterval = time.Minute

// linkTests sends empty unicast frames, whose outcomes show the rate and state of a link that carries no data.
type linkTests struct {
	host    protocols.Host
	last    map[metric.Neighbour]time.Duration
	waiting []metric.Neighbour
	sent    *protocols.Counter
}

func newLinkTests(host protocols.Host) linkTests {
	return linkTests{host: host, last: map[metric.Neighbour]time.Duration{}, sent: host.Counter("link_tests")}
}

// request asks for a test, unless the link has had one within the interval.
func (l *linkTests) request(link metric.Neighbour, interval time.Duration) {
	now := l.host.Now()
	if last, tested := l.last[link]; tested && now-last < interval || slices.Contains(l.waiting, link) {
		return
	}
	l.last[link] = now
	l.waiting = append(l.waiting, link)
	l.host.Wake(link.Radio)
}

func (l *linkTests) pull(radio protocols.Radio) (protocols.Transmission, bool) {
	for _, link := range l.waiting {
		if link.Radio != radio {
			continue
		}
		w := wire.Begin(KindLinkTest, 0)
		// One attempt, since retries on a dead link would hold up the data behind them.
		return protocols.Transmission{Frame: w.To(link.Node), Attempts: 1, Control: true, Started: func() {
			l.waiting = slices.DeleteFunc(l.waiting, func(other metric.Neighbour) bool { return other == link })
			l.sent.Add(1)
		}}, true
	}
	return protocols.Transmission{}, false
}
