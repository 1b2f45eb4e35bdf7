package linkem

import (
	"slices"

	"meshemu/internal/input"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// Radio is a scenario's [radio] table.
type Radio struct {
	Standard string `toml:"standard" oneof:"802.11b 802.11a 802.11g"`
	// Rate is by default the fastest, or with RatePerLink the slowest.
	Rate protocols.Rate `toml:"rate" above:"0bps"`
	// AckRate is zero for the standard's rule, which follows each frame's rate.
	AckRate     protocols.Rate `toml:"ack_rate" above:"0bps"`
	RatePerLink bool           `toml:"rate_per_link"`
	Attempts    int            `toml:"attempts" min:"1" max:"255"`
	RTS         bool           `toml:"rts"`
	Queue       int            `toml:"queue" min:"1" max:"1000000"`
	Channels    []int          `toml:"channels" min:"1" max:"255"`
}

// maxRadios is the most radios that a node can have.
const maxRadios = 8

// DefaultRadio returns one 802.11b radio.
func DefaultRadio() Radio {
	return Radio{Standard: "802.11b", Attempts: 7, Queue: 100, Channels: []int{1}}
}

// Rates returns the rates that the radio can send at, slowest first.
func (r *Radio) Rates() []protocols.Rate { return slices.Clone(r.phy().Rates) }

func (r *Radio) phy() *phy.Standard { return phy.Named(r.Standard) }

// Resolve checks the settings of a radio and its channel against each other, and fills in those that
// follow from the rest.
func Resolve(r *Radio, c *channel.Settings) error {
	if err := r.resolve(); err != nil {
		return err
	}
	return air.Resolve(c, r.phy(), r.RatePerLink)
}

func (r *Radio) resolve() error {
	standard := r.phy()
	switch {
	case r.Rate != 0:
	case r.RatePerLink:
		r.Rate = standard.Rates[0]
	default:
		r.Rate = slices.Max(standard.Rates)
	}
	if r.AckRate == 0 && !r.RatePerLink {
		r.AckRate = standard.ResponseRate(r.Rate)
	}
	if err := r.checkRate("radio.rate", r.Rate); err != nil {
		return err
	}
	if err := r.checkRate("radio.ack_rate", r.AckRate); r.AckRate != 0 && err != nil {
		return err
	}
	if len(r.Channels) == 0 || len(r.Channels) > maxRadios {
		return input.AtKey("radio.channels", "lists %d channels; a node has from 1 to %d radios", len(r.Channels), maxRadios)
	}
	for i, number := range r.Channels {
		if slices.Contains(r.Channels[:i], number) {
			return input.AtKey("radio.channels", "lists channel %d twice; each radio needs its own", number)
		}
	}
	return nil
}

func (r *Radio) checkRate(key string, rate protocols.Rate) error {
	var names []string
	for _, valid := range r.phy().Rates {
		if valid == rate {
			return nil
		}
		names = append(names, valid.String())
	}
	return input.AtKey(key, "%s", input.Unknown(r.Standard+" rate", rate.String(), names))
}
