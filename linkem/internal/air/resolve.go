package air

import (
	"meshemu/internal/input"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/phy"
)

// Resolve checks the settings against each other, and fills in those that follow from the rest.
func Resolve(s *channel.Settings, standard *phy.Standard, ratePerLink bool) error {
	if s.SenseRange == 0 {
		s.SenseRange = s.Range
	}
	if err := checkPerRate(s, standard); err != nil {
		return err
	}
	if s.Model == "physical" && s.Physical == nil {
		s.Physical = new(channel.Physical)
		s.Physical.SetDefaults()
	}
	if p := s.Physical; p != nil && p.Fading > 0 && p.Fading < 0.5 {
		return input.AtKey("channel.physical.fading_m", "is %v, and must be at least 0.5, or 0 for no fading", p.Fading)
	}
	if s.Model != "sinr" {
		if s.InterferenceRange == 0 {
			s.InterferenceRange = s.Range
		}
		if len(s.RateRanges) == 0 && ratePerLink && s.Model != "physical" {
			s.RateRanges = usualRateRanges(standard, s.Range)
		}
		return nil
	}
	if s.Capture != "none" {
		return input.AtKey("channel.capture", "the sinr model has its own capture; leave this out, or use disc or shadowing")
	}
	resolveSINR(s, standard)
	return nil
}

func checkPerRate(s *channel.Settings, standard *phy.Standard) error {
	for _, list := range []struct {
		key    string
		values []float64
		trend  float64
	}{{"channel.rate_ranges", s.RateRanges, -1}, {"channel.sinr.thresholds_db", s.SINR.Thresholds, 1}} {
		if len(list.values) > 0 && len(list.values) != len(standard.Rates) {
			return input.AtKey(list.key, "has %d values; give one for each of the rates %v", len(list.values), standard.Rates)
		}
		for i := 1; i < len(list.values); i++ {
			if (list.values[i]-list.values[i-1])*list.trend < 0 {
				return input.AtKey(list.key, "a faster rate cannot reach further than a slower one; give the rates in the order %v", standard.Rates)
			}
		}
	}
	return nil
}

// usualRateRanges scales the reach of each rate to the slowest one's. For 802.11b the shares are
// Table 1 of Tsai and Moors. For OFDM they follow from the standard's receiver sensitivities, with
// power falling as the cube of distance.
func usualRateRanges(standard *phy.Standard, slowest float64) []float64 {
	ranges := []float64{250, 180, 120, 60}
	if standard.IsOFDM() {
		ranges = []float64{250, 232, 199, 170, 135, 100, 73, 68}
	}
	if standard.IsHT() {
		ranges = nil
		for _, mcs := range standard.MCS {
			ranges = append(ranges, [...]float64{250, 199, 170, 135, 100, 73, 68, 63, 43, 37}[mcs])
		}
	}
	for i := range ranges {
		ranges[i] = ranges[i] * slowest / 250
	}
	return ranges
}
