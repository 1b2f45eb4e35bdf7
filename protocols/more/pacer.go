package more

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/batch"
	"meshemu/protocols/parts/anypath"
	"meshemu/protocols/parts/timing"
)

// trialFactor is how many times a batch's expected time pacing has to deliver it in.
const trialFactor = 2

// pacer holds back a source that has sent its share of a batch, to the rate that the whole path can
// carry. A source that never pauses is a hidden terminal to frames coming the other way, and two
// such can stop each other for good. Pacing is wrong where links are worse than the plan believes,
// so it soon lapses unless other flows can be heard.
type pacer struct {
	session *batch.Session
	// until is when pacing lapses, and zero while it is off.
	until time.Duration
	// share is the frames that go before the first pause, and gap the mean time between later ones.
	share float64
	gap   time.Duration
	pause protocols.Timer
}

func (p *pacer) plan(plan *anypath.Plan) {
	s, z := p.session, plan.Source().Transmissions
	p.share = float64(z * float64(s.Size))
	p.gap = time.Duration(plan.Cost / z * float64(batch.FrameTime(s.Host.Network(), s.Own.Longest())))
	if len(plan.Forwarders()) == 0 {
		p.gap = 0
	}
}

func (p *pacer) start() { p.until = p.session.Host.Now() + trialFactor*p.session.Expected() }

func (p *pacer) stop() {
	p.until = 0
	p.pause.Stop()
}

func (p *pacer) active() bool {
	return p.until > 0 && (p.session.Host.Now() < p.until || p.session.Crowded())
}

// sent takes the number of frames sent so far.
func (p *pacer) sent(frames int) {
	if p.active() && float64(frames) >= p.share && p.gap > 0 {
		p.pause.Set(p.gap/2 + timing.Below(p.session.Host, p.gap))
	}
}
