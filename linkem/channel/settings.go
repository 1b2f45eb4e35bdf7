// Package channel describes the air between the radios of a [meshemu/linkem.Medium]: its settings, and
// what can become of a frame in it.
package channel

import (
	"time"

	"meshemu/topologies"
)

// Settings is a scenario's [channel] table. A zero range or an empty list takes its value from the others.
type Settings struct {
	Model             string          `toml:"model" oneof:"disc shadowing sinr physical"`
	Range             float64         `toml:"range" above:"0" max:"1e6"`
	SenseRange        float64         `toml:"sense_range" above:"0" max:"1e7"`
	InterferenceRange float64         `toml:"interference_range" above:"0" max:"1e7"`
	RateRanges        []float64       `toml:"rate_ranges" above:"0" max:"1e6"`
	SenseHops         int             `toml:"sense_hops" min:"1" max:"100"`
	Beta              float64         `toml:"beta" above:"0" max:"100"`
	Capture           string          `toml:"capture" oneof:"none ns2"`
	Loss              float64         `toml:"loss" min:"0" max:"1"`
	LossByRadio       []float64       `toml:"loss_by_radio" min:"0" max:"1"`
	LosslessAcks      bool            `toml:"lossless_acks"`
	Error             topologies.Span `toml:"error" min:"-1" max:"1"`

	Bursts *Bursts `toml:"gilbert_elliott"`
	Drift  *Drift  `toml:"drift"`
	SINR   SINR    `toml:"sinr"`
	// Physical is nil for its defaults.
	Physical *Physical `toml:"physical"`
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

// Drift scales each link's delivery by a factor that is drawn anew for every period.
type Drift struct {
	Every    time.Duration   `toml:"every" min:"1ms"`
	Delivery topologies.Span `toml:"delivery" min:"0" max:"1"`
}

// SetDefaults fills a table that the scenario has begun.
func (d *Drift) SetDefaults() {
	*d = Drift{Every: 10 * time.Second, Delivery: topologies.Span{Low: 0.9, High: 1}}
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
