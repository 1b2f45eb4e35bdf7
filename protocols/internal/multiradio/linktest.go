package multiradio

import (
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/parts/timing"
	"meshemu/protocols/parts/wire"
)

const (
	// rateTestInterval is how often a link's rate is sampled, as often as Draves and others send their packet pairs.
	rateTestInterval = time.Minute
	// rateTestJitter spreads out those tests, which all nodes ask for at the same instants.
	rateTestJitter = 500 * time.Millisecond
)

// linkTests sends empty unicast frames, whose outcomes show the rate and state of a link that carries no data.
type linkTests struct {
	host    protocols.Host
	links   map[metric.Neighbour]*linkTest
	waiting []metric.Neighbour
	sent    *protocols.Counter
}

type linkTest struct {
	askedAt time.Duration
	delay   protocols.Timer
}

func newLinkTests(host protocols.Host) *linkTests {
	return &linkTests{host: host, links: map[metric.Neighbour]*linkTest{}, sent: host.Counter("link_tests")}
}

// request asks for a test at a random time within jitter, unless the link has had one within the interval.
func (l *linkTests) request(link metric.Neighbour, interval, jitter time.Duration) {
	test, now := l.links[link], l.host.Now()
	if test == nil {
		test = &linkTest{delay: l.host.NewTimer(func() { l.release(link) })}
		l.links[link] = test
	} else if now-test.askedAt < interval {
		return
	}
	if test.askedAt = now; jitter == 0 {
		l.release(link)
	} else {
		test.delay.Set(timing.Below(l.host, jitter))
	}
}

func (l *linkTests) release(link metric.Neighbour) {
	if !slices.Contains(l.waiting, link) {
		l.waiting = append(l.waiting, link)
		l.host.Wake(link.Radio)
	}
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
