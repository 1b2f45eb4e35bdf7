package conformance

import "testing"

// ownClocks sets the nodes' clocks up to a day apart, with the drift of cheap crystals.
const ownClocks = `clock={offset=["0s", "24h"], drift_ppm=[-100, 100]}`

func needsNoSharedClock(t *testing.T, s subject) {
	o := s.run(t, nil, ownClocks)
	o.wantDelivery(t, s.leastDelivery())
	o.wantClean(t)
}

// survivesClocksThatStartAnew restarts every node of the better way in turn. Clocks that start from
// zero then go back by more than the time that is left to recover in. Those of ownClocks go anywhere.
func survivesClocksThatStartAnew(t *testing.T, s subject) {
	for _, clocks := range []string{`clock.offset="0s"`, ownClocks} {
		o := s.run(t, nil, clocks, "flow.rate=8pps", "flow.size=100", "flow.start=90s", "warmup=170s", `event=[
			{at="100s", action="restart", node="a"}, {at="103s", action="restart", node="s"},
			{at="106s", action="restart", node="b"}, {at="109s", action="restart", node="d"}]`)
		o.wantDelivery(t, s.leastDelivery())
	}
}
