package air

import (
	"math"
	"time"

	"meshemu/internal/rng"
	"meshemu/protocols"
	"meshemu/protocols/parts/portable"
)

const (
	quantileBits = 10
	quantiles    = 1 << quantileBits
)

// fading draws Nakagami gains of power, which are gamma-distributed with a mean of 1. Every frame needs
// one for each receiver, so they come from a table of the distribution's quantiles.
type fading struct {
	gains     [quantiles + 1]float64
	coherence time.Duration
	seed      rng.Stream
}

func newFading(m float64, coherence time.Duration, seed rng.Stream) *fading {
	f := &fading{coherence: coherence, seed: seed}
	// The density of t = ln(gain) is proportional to exp(m(t - e^t)), and negligible outside these bounds.
	const steps = 2048
	low, high := -16/m-6/math.Sqrt(m), portable.Log(1+12/m+6/math.Sqrt(m))
	step := (high - low) / steps
	var below [steps + 1]float64
	for i := range steps {
		t := low + float64(step*(float64(i)+0.5))
		below[i+1] = below[i] + portable.Exp(m*(t+1-portable.Exp(t)))
	}
	for q, i := 1, 0; q <= quantiles; q++ {
		// The last quantile is endless. An eighth of the way into the tail keeps that part's mean.
		share := float64(below[steps] * min(float64(q), quantiles-0.125) / quantiles)
		for below[i+1] < share {
			i++
		}
		f.gains[q] = portable.Exp(low + float64(step*(float64(i)+(share-below[i])/(below[i+1]-below[i]))))
	}
	return f
}

func (f *fading) strongest() float64 { return f.gains[quantiles] }

// gain turns 64 random bits into a gain.
func (f *fading) gain(bits uint64) float64 {
	q, within := bits>>(64-quantileBits), float64(int64(uint32(bits)))*(1.0/(1<<32))
	return f.gains[q] + float64(within*(f.gains[q+1]-f.gains[q]))
}

// coherent returns a pair's gain, which is the same both ways. Each pair's fades begin at times of their own.
func (f *fading) coherent(a, b protocols.NodeID, now time.Duration) float64 {
	pair := f.seed.Fork(int(min(a, b)), int(max(a, b)))
	phase := time.Duration(uint64(pair) % uint64(f.coherence))
	return f.gain(uint64(pair.Fork(int((now + phase) / f.coherence))))
}

// mean averages a function of the gain.
func (f *fading) mean(of func(gain float64) float64) float64 {
	const stride = 4
	sum := 0.0
	for q := stride / 2; q < quantiles; q += stride {
		sum += of(f.gains[q])
	}
	return sum / (quantiles / stride)
}

// Fader varies one sender's paths from frame to frame.
type Fader struct {
	paths []Path
	draws rng.Stream
}

// NewFader returns a sender's fader, under the Physical rule.
func (a *Air) NewFader(from protocols.NodeID) Fader {
	if f := a.Physics.fading; f != nil {
		return Fader{draws: f.seed.Fork(int(from))}
	}
	return Fader{}
}

// Fade returns the paths of one frame that is sent with a share of the full power. ack marks a frame
// that lossless_acks spares. The slice is valid until the fader's next frame.
func (a *Air) Fade(fader *Fader, from protocols.NodeID, now time.Duration, share float64, ack bool) []Path {
	paths, f := a.Paths(from, now), a.Physics.fading
	if a.Spares(ack) {
		f = nil
	}
	if f == nil && share == 1 {
		return paths
	}
	fader.paths = append(fader.paths[:0], paths...)
	for i := range fader.paths {
		path, gain := &fader.paths[i], share
		switch {
		case f == nil:
		case f.coherence == 0:
			gain *= f.gain(fader.draws.Uint64())
		default:
			gain *= f.coherent(from, path.To, now)
		}
		if path.Power = min(int64(float64(path.Power)*gain), strongest); !path.Steady {
			path.Energy = path.Power
		}
	}
	return fader.paths
}
