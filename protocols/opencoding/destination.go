package opencoding

import "time"

const (
	// repeatAfter is how many retry times a finished batch may keep arriving before it is reported again.
	// The report and BATCH_NEXT are both acknowledged, so this serves only when one of them has failed.
	repeatAfter = 5
	// watchPolls is for how many polls a request for progress stands.
	watchPolls = 3
)

// receiving is a destination's state.
type receiving struct {
	// watchedUntil is until when the controller wants to know of each batch that is half complete.
	watchedUntil time.Duration
}

func (r *router) decode(s *stream, d data) {
	now := r.host.Now()
	if !s.open {
		if now-s.reported >= repeatAfter*r.settings.Retry {
			r.reportFinished(s)
		}
		return
	}
	switch innovative := r.tally(s.held.Add(d.Coded)); {
	case r.sink.Drain(d.flow.From, d.id, &s.held):
		r.end(s, d.id)
		r.reportFinished(s)
	case innovative && s.held.Rank() == (s.held.Size()+1)/2 && now < s.watchedUntil:
		r.agent.Post(about(kindHalfway, d.flow, d.id))
	}
}

func (r *router) reportFinished(s *stream) {
	s.reported = r.host.Now()
	r.agent.Send(about(kindBatchFinished, s.rule.Flow, s.id))
}
