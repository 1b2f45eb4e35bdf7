package flows

import (
	"time"

	"meshemu/internal/rng"
	"meshemu/internal/timers"
	"meshemu/node/traffic"
	"meshemu/protocols/parts/portable"
)

// pace sends on a schedule of the flow's own, so that a late timer delays no later packet.
func (s *Sources) pace(from *source, arrivals rng.Stream) {
	due := from.Active.Start
	var timer *timers.Timer
	// wait moves on by so many mean gaps, of which the warm-up may hold fewer.
	wait := func(gaps float64) {
		gap := float64(time.Second) / from.PerSecond
		if warmup := float64(s.window.Start - due); warmup > 0 {
			if fit := warmup * from.WarmupLoad / gap; gaps >= fit {
				due, gaps = s.window.Start, gaps-fit
			} else {
				gap /= from.WarmupLoad
			}
		}
		if pause := float64(gaps*gap) + 0.5; pause < float64(from.Active.End-due) {
			due += time.Duration(pause)
			timer.SetAt(due)
		}
	}
	next := func() float64 {
		if from.Kind == traffic.Poisson {
			return arrivals.Exponential(1)
		}
		return 1
	}
	timer = s.clock.NewTimer(func() {
		if !from.paused {
			s.emit(from, due)
		}
		wait(next())
	})
	if from.Kind != traffic.Poisson {
		// A random phase keeps equal flows from colliding in step.
		wait(arrivals.Float64())
	} else {
		wait(next())
	}
}

// alternate switches a flow off and on again, in turn.
func (s *Sources) alternate(from *source, lengths rng.Stream) {
	due := from.Active.Start
	var timer *timers.Timer
	wait := func() {
		mean := from.Periods.On
		if from.paused {
			mean = from.Periods.Off
		}
		if length := draw(from.Periods.Law, float64(mean), &lengths); length < float64(from.Active.End-due) {
			due += time.Duration(length)
			timer.SetAt(due)
		}
	}
	timer = s.clock.NewTimer(func() {
		from.paused = !from.paused
		wait()
	})
	wait()
}

func draw(law traffic.Law, mean float64, stream *rng.Stream) float64 {
	const shape = 1.5
	switch law {
	case traffic.Fixed:
		return mean
	case traffic.Pareto:
		return mean * (shape - 1) / shape * portable.Exp(stream.Exponential(1/shape))
	}
	return stream.Exponential(mean)
}

// replay sends the packets of a flow's schedule.
func (s *Sources) replay(from *source) {
	var timer *timers.Timer
	timer = s.clock.NewTimer(func() {
		for _, next := range from.Schedule[from.sequence:] {
			if next.After >= from.Active.End-from.Active.Start {
				return
			}
			due := from.Active.Start + next.After
			if due > s.clock.Now() {
				timer.SetAt(due)
				return
			}
			s.emit(from, due)
		}
	})
	timer.SetAt(from.Active.Start)
}
