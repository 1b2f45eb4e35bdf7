package air

import (
	"math"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols/parts/portable"
)

// shadowing returns the delivery at a distance, by Equation 1 of Lee, Misra and Rubenstein, whose R
// is half of reach.
func shadowing(distance, reach, beta float64) float64 {
	half := float64(reach / 2)
	switch {
	case distance <= half:
		return 1 - float64(portable.Pow(distance/half, 2*beta)/2)
	case distance <= reach:
		return float64(portable.Pow((reach-distance)/half, 2*beta) / 2)
	}
	return 0
}

// NoisePower is the noise floor in the units of [Path.Power]. Powers are integers so that adding and
// removing signals leaves no residue.
const NoisePower = 1 << 16

const (
	// slowestThreshold is the SINR in dB that the slowest rate needs, unless the scenario says otherwise.
	slowestThreshold = 4
	// negligible is the share of the noise floor below which a signal is left out of the sum.
	negligible = 0.01
	// strongest keeps the sum of a mesh's signals within an int64.
	strongest = 1 << 46
)

// pathLoss turns a distance into a received power, in milliwatts.
type pathLoss struct {
	atOneMetre float64
	// crossover is where two-ray loss takes over from free space. It is zero for log-distance.
	crossover float64
	exponent  float64
}

func newPathLoss(s *channel.SINR, standard *phy.Standard) pathLoss {
	const speedOfLight = 299792458
	aperture := speedOfLight / standard.Frequency / (4 * math.Pi)
	loss := pathLoss{atOneMetre: phy.FromDecibels(s.Power) * aperture * aperture, exponent: s.Exponent}
	if s.PathLoss == "two-ray" {
		loss.crossover = s.Height * s.Height / aperture
	}
	return loss
}

func (p pathLoss) power(distance float64) float64 {
	distance = max(distance, 1)
	if p.crossover == 0 {
		return p.atOneMetre / portable.Pow(distance, p.exponent)
	}
	beyond := max(distance/p.crossover, 1)
	return p.atOneMetre / (distance * distance * beyond * beyond)
}

// reach returns the distance at which the power has fallen to a level.
func (p pathLoss) reach(level float64) float64 {
	if p.crossover == 0 {
		return portable.Pow(p.atOneMetre/level, 1/p.exponent)
	}
	free := math.Sqrt(p.atOneMetre / level)
	return min(free, math.Sqrt(free*p.crossover))
}

// resolveSINR makes the noise floor, the thresholds and the rates' ranges agree: those that the
// scenario left out follow from those that it gave.
func resolveSINR(s *channel.Settings, standard *phy.Standard) {
	loss := newPathLoss(&s.SINR, standard)
	if s.SINR.Noise == nil {
		threshold := float64(slowestThreshold)
		if len(s.SINR.Thresholds) > 0 {
			threshold = s.SINR.Thresholds[0]
		}
		s.SINR.Noise = new(math.Floor(100*(phy.ToDecibels(loss.power(s.Range))-threshold)) / 100)
	}
	noise := phy.FromDecibels(*s.SINR.Noise)
	if len(s.SINR.Thresholds) == 0 {
		ranges := s.RateRanges
		if len(ranges) == 0 {
			ranges = usualRateRanges(standard, s.Range)
		}
		for _, reach := range ranges {
			// Rounded down, so that a link of exactly that length works.
			s.SINR.Thresholds = append(s.SINR.Thresholds, math.Floor(float64(100*phy.ToDecibels(loss.power(reach)/noise))-0.1)/100)
		}
	}
	if s.InterferenceRange == 0 {
		s.InterferenceRange = min(max(math.Ceil(loss.reach(negligible*noise)), s.Range), 1e7)
	}
}
