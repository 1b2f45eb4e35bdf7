package channel

import "time"

// Physical is the [channel.physical] table.
type Physical struct {
	Power       float64 `toml:"power_dbm" min:"-30" max:"60"`
	NoiseFigure float64 `toml:"noise_figure_db" min:"0" max:"60"`
	// Exponent and LossAtOneMetre give the mean path loss.
	Exponent       float64 `toml:"exponent" min:"1.5" max:"8"`
	LossAtOneMetre float64 `toml:"loss_at_1m_db" min:"0" max:"150"`
	// Detect is the least power at which a radio detects a preamble, and senses the medium as busy.
	Detect float64 `toml:"detect_dbm" min:"-120" max:"-20"`
	// Shadowing is the standard deviation of each link's own loss. A link keeps about a third of
	// its correlation when one end moves by ShadowingDistance.
	Shadowing         float64 `toml:"shadowing_db" min:"0" max:"30"`
	ShadowingDistance float64 `toml:"shadowing_distance" min:"0.1" max:"1e6"`
	// Fading is Nakagami's m, or zero for none. A fade lasts for Coherence, or if that is zero for one frame.
	Fading    float64       `toml:"fading_m" min:"0" max:"1000"`
	Coherence time.Duration `toml:"coherence" min:"0s" max:"1000h"`
}

// SetDefaults fills a table that the scenario has begun.
func (p *Physical) SetDefaults() {
	*p = Physical{Power: 16.0206, NoiseFigure: 7, Exponent: 3, LossAtOneMetre: 46.6777, Detect: -82, ShadowingDistance: 20}
}
