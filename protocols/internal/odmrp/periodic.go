package odmrp

import "time"

// periodic is ODMRP's upkeep: a flag for the whole group, which each round of Join Replies renews.
type periodic struct {
	stream   *stream
	settings *Settings
}

func (p *periodic) role() role {
	if p.stream.parent.flag.Running() {
		return forwarder
	}
	return off
}

func (p *periodic) chosen() {
	p.stream.parent.flag.Set(p.settings.ForwarderTimeout)
	p.stream.parent.markRole()
}

// joined replies to the last Join Query, if its route is still current, rather than wait for the next.
func (p *periodic) joined() {
	s := p.stream
	if s.route.known && s.node.since(s.heardAt) < p.settings.Refresh {
		s.route.reply()
	}
}

func (p *periodic) relays() bool { return p.role() == forwarder }

func (*periodic) overhear(header) {}

func (*periodic) advance(header) {}

func (*periodic) intervalAfterQuiet(interval time.Duration) time.Duration { return interval }

func (*periodic) adaptive() bool { return false }
