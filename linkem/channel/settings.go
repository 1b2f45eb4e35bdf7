// Package channel decides who hears, senses and disturbs whom, and which frames the air loses
// when nothing else is sending.
package channel

import (
	"time"

	"meshemu/internal/input"
	"meshemu/internal/units"
	"meshemu/linkem/phy"
)

// Settings is a scenario's [channel] table. A zero range or an empty list takes its value from the others.
type Settings struct {
	Model             string     `toml:"model" oneof:"disc shadowing sinr"`
	Range             float64    `toml:"range" above:"0" max:"1e6"`
	SenseRange        float64    `toml:"sense_range" above:"0" max:"1e7"`
	InterferenceRange float64    `toml:"interference_range" above:"0" max:"1e7"`
	RateRanges        []float64  `toml:"rate_ranges" above:"0" max:"1e6"`
	SenseHops         int        `toml:"sense_hops" min:"1" max:"100"`
	Beta              float64    `toml:"beta" above:"0" max:"100"`
	Capture           string     `toml:"capture" oneof:"none ns2"`
	Loss              float64    `toml:"loss" min:"0" max:"1"`
	LossByRadio       []float64  `toml:"loss_by_radio" min:"0" max:"1"`
	LosslessAcks      bool       `toml:"lossless_acks"`
	Error             units.Span `toml:"error" min:"-1" max:"1"`

	Bursts *Bursts `toml:"gilbert_elliott"`
	Drift  *Drift  `toml:"drift"`
	SINR   SINR    `toml:"sinr"`
}

// Defaults returns a channel with no loss of any kind.
func Defaults() Settings {
	return Settings{
		Model: "disc", Range: 250, SenseHops: 1, Beta: 0.5, Capture: "none",
		SINR: SINR{PathLoss: "two-ray", Exponent: 3, Power: 15, Height: 1.5},
	}
}

// Bursts is the Gilbert-Elliott model: each link alternates between two states, in time.
type Bursts struct {
	MeanGood time.Duration `toml:"mean_good" min:"10us" max:"1000h"`
	MeanBad  time.Duration `toml:"mean_bad" min:"10us" max:"1000h"`
	LossGood float64       `toml:"loss_good" min:"0" max:"1"`
	LossBad  float64       `toml:"loss_bad" min:"0" max:"1"`
}

// SetDefaults fills a table that the scenario has begun.
func (b *Bursts) SetDefaults() {
	*b = Bursts{MeanGood: 400 * time.Millisecond, MeanBad: 100 * time.Millisecond, LossBad: 1}
}

func (b *Bursts) shareBad() float64 { return float64(b.MeanBad) / float64(b.MeanGood+b.MeanBad) }

func (b *Bursts) meanLoss() float64 {
	return b.LossGood + float64(b.shareBad()*(b.LossBad-b.LossGood))
}

// Drift scales each link's delivery by a factor that is drawn anew for every period.
type Drift struct {
	Every    time.Duration `toml:"every" min:"1ms"`
	Delivery units.Span    `toml:"delivery" min:"0" max:"1"`
}

// SetDefaults fills a table that the scenario has begun.
func (d *Drift) SetDefaults() {
	*d = Drift{Every: 10 * time.Second, Delivery: units.Span{Low: 0.9, High: 1}}
}

// SINR is the [channel.sinr] table.
type SINR struct {
	PathLoss   string    `toml:"path_loss" oneof:"two-ray log-distance"`
	Exponent   float64   `toml:"exponent" min:"1.5" max:"8"`
	Height     float64   `toml:"antenna_height" min:"0.01" max:"1000"`
	Power      float64   `toml:"power_dbm" min:"-30" max:"60"`
	Noise      *float64  `toml:"noise_dbm" min:"-150" max:"-10"`
	Thresholds []float64 `toml:"thresholds_db" min:"-20" max:"80"`
}

// Resolve checks the settings against each other, and fills in those that follow from the rest.
func (s *Settings) Resolve(standard *phy.Standard, ratePerLink bool) error {
	if s.SenseRange == 0 {
		s.SenseRange = s.Range
	}
	if err := s.checkPerRate(standard); err != nil {
		return err
	}
	if s.Model != "sinr" {
		if s.InterferenceRange == 0 {
			s.InterferenceRange = s.Range
		}
		if len(s.RateRanges) == 0 && ratePerLink {
			s.RateRanges = usualRateRanges(standard, s.Range)
		}
		return nil
	}
	if s.Capture != "none" {
		return input.AtKey("channel.capture", "the sinr model has its own capture; leave this out, or use disc or shadowing")
	}
	s.resolveSINR(standard)
	return nil
}

func (s *Settings) checkPerRate(standard *phy.Standard) error {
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
	for i := range ranges {
		ranges[i] = ranges[i] * slowest / 250
	}
	return ranges
}
