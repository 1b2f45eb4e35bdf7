package air

import (
	"math"
	"slices"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols/parts/portable"
	"meshemu/topologies"
)

const (
	// DetectionSINR is the 4 dB that a preamble needs.
	DetectionSINR = 2.51188643150958
	// unsurveyed is the SNR of a listed link that gives no signal: 30 dB.
	unsurveyed = 1000
	// A link's long-run delivery is that of frames of usualSize, and counts as none below leastDelivery.
	usualSize     = 1500
	leastDelivery = 0.01
)

// IsPhysical reports whether signals decide what arrives. They do under any model if a list of links
// gives nothing else.
func IsPhysical(s *channel.Settings, t *topologies.Topology) bool {
	return s.Model == "physical" || t.Explicit && slices.ContainsFunc(t.Links, func(l topologies.Link) bool { return l.BySignal })
}

// Budget turns the physical settings into powers.
type Budget struct {
	channel.Physical
	// Noise is in dBm.
	Noise float64
	// atOneMetre and detect are ratios to the noise.
	atOneMetre, detect float64
}

// NewBudget returns the budget of a channel, with the defaults if it has no physical settings.
func NewBudget(s *channel.Settings, standard *phy.Standard) Budget {
	const thermalPerMegahertz = 1.3803e-23 * 290 * 1e6 * 1e3 // kT, in mW
	var b Budget
	if b.SetDefaults(); s.Physical != nil {
		b.Physical = *s.Physical
	}
	b.Noise = phy.ToDecibels(thermalPerMegahertz*float64(standard.Width)) + b.NoiseFigure
	b.atOneMetre, b.detect = phy.FromDecibels(b.Power-b.LossAtOneMetre-b.Noise), phy.FromDecibels(b.Detect-b.Noise)
	return b
}

// snr returns the mean SNR at a distance, shadowing aside.
func (b *Budget) snr(distance float64) float64 {
	return b.atOneMetre / portable.Pow(max(distance, 1), b.Exponent)
}

func (b *Budget) distance(snr float64) float64 {
	return min(max(portable.Pow(b.atOneMetre/snr, 1/b.Exponent), 1), 1e7)
}

// Range returns the distance out to which most long frames of a rate arrive, without shadowing or fading.
func (b *Budget) Range(standard *phy.Standard, rate phy.RateIndex) float64 {
	curves := standard.Curves(rate)
	const hopelessToLikely = 1.4 // 1.5 dB
	return b.distance(max(b.detect, DetectionSINR, hopelessToLikely*curves.For(usualSize).Hopeless))
}

// floor returns the mean SNR below which a signal is left out: the thermal noise, or well below what
// could be sensed if that is lower.
func (b *Budget) floor() float64 { return min(phy.FromDecibels(-b.NoiseFigure), b.detect/30) }

// reach returns the distance beyond which a signal is below a level even when shadowing favours it.
func (b *Budget) reach(level float64) float64 {
	return b.distance(level * phy.FromDecibels(-3*b.Shadowing))
}

// listed returns the SNR that a survey gives.
func (b *Budget) listed(signal topologies.Signal) float64 {
	switch signal.Kind {
	case topologies.SNR:
		return phy.FromDecibels(signal.Decibels)
	case topologies.RSSI:
		return phy.FromDecibels(signal.Decibels - b.Noise)
	case topologies.PathLoss:
		return phy.FromDecibels(b.Power - signal.Decibels - b.Noise)
	}
	return 0
}

// Physics is what the physical model knows of signals and errors.
type Physics struct {
	Budget
	Curves [phy.MaxRates]phy.Curves
	// Streams share a frame's bits.
	Streams float64

	// fading and shadows are nil if the settings have none.
	fading  *fading
	shadows *shadows
	// weakest is the floor, and audible the least mean SNR that fading can lift to detection.
	weakest, audible float64
	// means caches the delivery under fading, for links that are not listed and those that are.
	means [2][phy.MaxRates][]float64
}

func newPhysics(s *channel.Settings, standard *phy.Standard, seed uint64, radio int) *Physics {
	p := &Physics{Budget: NewBudget(s, standard), Streams: float64(standard.Streams)}
	for rate := range standard.Rates {
		p.Curves[rate] = standard.Curves(phy.RateIndex(rate))
	}
	p.weakest, p.audible = p.floor(), max(p.detect, DetectionSINR/p.Streams)
	if p.Fading > 0 {
		p.fading = newFading(p.Fading, p.Coherence, rng.New(seed, "fading", radio))
		p.audible /= p.fading.strongest()
	}
	if p.Shadowing > 0 {
		p.shadows = newShadows(p.Shadowing, p.ShadowingDistance, rng.New(seed, "shadowing"))
	}
	return p
}

// toPower turns an SNR into the units of [Path.Power].
func toPower(snr float64) int64 { return int64(min(snr*NoisePower, strongest)) }

// between returns the mean SNR between two places.
func (p *Physics) between(from, to topologies.Point) float64 {
	snr := p.snr(from.Distance(to))
	if p.shadows != nil {
		snr *= p.shadows.gain(from, to)
	}
	return snr
}

// Beyond reports whether a link's mean signal is too weak for a frame, so that only a lucky fade lets one through.
func (p *Physics) Beyond(l *Link, rate phy.RateIndex, bytes int) bool {
	snr := float64(l.snr)
	return snr < p.threshold(l.listed) || snr < p.Curves[rate].For(bytes).Hopeless
}

// threshold returns the SNR that detection needs. Whoever listed a link has heard it, however weak it is.
func (p *Physics) threshold(listed bool) float64 {
	if listed {
		return DetectionSINR
	}
	return max(p.detect, DetectionSINR)
}

// delivery returns the share of usual frames that the noise lets through.
func (p *Physics) delivery(l *Link, rate phy.RateIndex) float64 {
	var delivery float64
	if p.fading == nil {
		delivery = p.steadyDelivery(float64(l.snr), rate, l.listed)
	} else {
		const lowest, highest, step = -20, 80, 0.25 // dB
		means := &p.means[oneIf(l.listed)][rate]
		if *means == nil {
			*means = slices.Repeat([]float64{-1}, int((highest-lowest)/step)+2)
		}
		cell, within := math.Modf(float64((min(max(phy.ToDecibels(float64(l.snr)), lowest), highest) - lowest) / step))
		for i, weight := range [2]float64{1 - within, within} {
			mean := &(*means)[int(cell)+i]
			if *mean < 0 {
				snr := phy.FromDecibels(lowest + float64(step*(cell+float64(i))))
				*mean = p.fading.mean(func(gain float64) float64 { return p.steadyDelivery(snr*gain, rate, l.listed) })
			}
			delivery += float64(weight * *mean)
		}
	}
	if delivery < leastDelivery {
		return 0
	}
	return min(delivery, 1)
}

func (p *Physics) steadyDelivery(snr float64, rate phy.RateIndex, listed bool) float64 {
	if snr < p.threshold(listed) {
		return 0
	}
	return portable.Exp(-8 * usualSize / p.Streams * p.Curves[rate].For(usualSize).Hazard(snr))
}

// listedPath returns the path of a link that is sensed whatever its power.
func (a *Air) listedPath(l *Link) Path {
	return Path{To: l.To, Steady: true, Energy: a.SenseThreshold, Power: max(toPower(float64(l.snr)), 1), Link: l}
}

// appendPhysical is appendPath under the Physical rule.
func (a *Air) appendPhysical(paths []Path, ends pair, from, to topologies.Point) []Path {
	p := a.Physics
	if ends.from == ends.to {
		return paths
	}
	snr := p.between(from, to)
	path := Path{To: ends.to}
	if len(a.geometry.listed) > 0 && a.geometry.listed[ends] {
		l := a.Link(ends.from, ends.to)
		if l.Wired {
			return paths
		}
		if !l.rare.surveyed {
			l.snr = float32(max(snr, p.detect))
		}
		return append(paths, a.listedPath(l))
	}
	switch {
	case snr < p.weakest:
		return paths
	case snr >= p.audible*tolerance:
		path.Link = a.meet(ends.from, ends.to)
		path.Link.snr = float32(snr)
		a.refresh(path.Link, phy.RateIndex(len(a.standard.Rates)))
		if path.Link.Measured {
			return append(paths, a.listedPath(path.Link))
		}
	}
	path.Power = toPower(snr)
	path.Energy = path.Power
	return append(paths, path)
}
