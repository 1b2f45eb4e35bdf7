package opencoding

// repeatAfter is how many retry times a finished batch may keep arriving before it is reported again.
// The report and BATCH_NEXT are both acknowledged, so this serves only when the controller has failed.
const repeatAfter = 3

func (r *router) decode(s *stream, d data) {
	now := r.host.Now()
	switch {
	case s.open:
		r.tally(s.held.Add(d.Coded))
		if !r.sink.Drain(d.flow.From, d.id, &s.held) {
			return
		}
		r.end(s, d.id)
	case now-s.reported < repeatAfter*r.settings.Retry:
		return
	}
	s.reported = now
	r.agent.Send(status{id: d.id}.message(kindBatchFinished, d.flow))
}

func (r *router) reportProgress(s *stream) {
	progress := status{id: s.id, halfway: s.open && 2*s.held.Rank() >= s.held.Size()}
	r.agent.Post(progress.message(kindProgressReport, s.rule.Flow))
}
