package linkem

import (
	"cmp"
	"fmt"
	"slices"

	"meshemu/internal/input"
	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/linkem/internal/phy"
	"meshemu/protocols"
)

// Radio is a scenario's [radio] table.
type Radio struct {
	Standard string `toml:"standard" oneof:"802.11b 802.11a 802.11g 802.11n 802.11ac"`
	// Rate is by default the fastest, or the slowest where each link has its own. Under 802.11n and
	// ac it is usually zero, and MCS gives the rate.
	Rate protocols.Rate `toml:"rate" above:"0bps"`
	// AckRate is zero for the standard's rule, which follows each frame's rate.
	AckRate     protocols.Rate `toml:"ack_rate" above:"0bps"`
	RatePerLink bool           `toml:"rate_per_link"`
	// RateControl is "fixed" if it is empty.
	RateControl string `toml:"rate_control" oneof:"fixed minstrel"`
	Attempts    int    `toml:"attempts" min:"1" max:"255"`
	RTS         bool   `toml:"rts"`
	Queue       int    `toml:"queue" min:"1" max:"1000000"`
	Channels    []int  `toml:"channels" min:"1" max:"255"`

	// The rest are for 802.11n and ac, under which Resolve fills in those that are unset. Width is in MHz.
	Width     int   `toml:"width" min:"20" max:"160"`
	Streams   int   `toml:"streams" min:"1" max:"4"`
	MCS       *int  `toml:"mcs" min:"0" max:"9"`
	Aggregate *bool `toml:"aggregate"`
}

// maxRadios is the most radios that a node can have.
const maxRadios = 8

// DefaultRadio returns one 802.11b radio.
func DefaultRadio() Radio {
	return Radio{Standard: "802.11b", Attempts: 7, Queue: 100, Channels: []int{1}}
}

func (r *Radio) isHT() bool   { return phy.Named(r.Standard) == nil }
func (r *Radio) adapts() bool { return r.RateControl == "minstrel" }

// ratesVary reports whether unicast frames go at their link's own rate.
func (r *Radio) ratesVary() bool { return r.RatePerLink || r.adapts() }

func (r *Radio) phy() *phy.Standard {
	if r.isHT() {
		return phy.HT(r.Standard == "802.11ac", r.Width, r.Streams)
	}
	return phy.Named(r.Standard)
}

// rateIn returns the configured rate.
func (r *Radio) rateIn(standard *phy.Standard) phy.RateIndex {
	if r.Rate == 0 {
		return phy.RateIndex(slices.Index(standard.MCS, *r.MCS))
	}
	index, _ := standard.Index(r.Rate)
	return index
}

// Resolve checks the settings of a radio and its channel against each other, and fills in those that
// follow from the rest.
func Resolve(r *Radio, c *channel.Settings) error {
	for _, step := range []func() error{r.resolveWidth, r.resolveRate, r.checkChannels} {
		if err := step(); err != nil {
			return err
		}
	}
	return air.Resolve(c, r.phy(), r.RatePerLink)
}

func (r *Radio) resolveWidth() error {
	if !r.isHT() {
		const needs = "needs radio.standard = \"802.11n\" or \"802.11ac\"; %s has %s"
		switch {
		case r.Width > 20:
			return input.AtKey("radio.width", needs, r.Standard, "channels of 20 MHz")
		case r.Streams > 1:
			return input.AtKey("radio.streams", needs, r.Standard, "one stream")
		case r.MCS != nil:
			return input.AtKey("radio.mcs", needs, r.Standard, "radio.rate")
		}
		return nil
	}
	r.Width, r.Streams, r.Aggregate = cmp.Or(r.Width, 20), cmp.Or(r.Streams, 1), cmp.Or(r.Aggregate, new(true))
	widths := []int{20, 40, 80, 160}
	if r.Standard == "802.11n" {
		widths = widths[:2]
	}
	if !slices.Contains(widths, r.Width) {
		return input.AtKey("radio.width", "is %d, and %s has channels of %v MHz", r.Width, r.Standard, widths)
	}
	return nil
}

func (r *Radio) resolveRate() error {
	if r.RatePerLink && r.adapts() {
		return input.AtKey("radio.rate_control", "and radio.rate_per_link both pick each link's rate; set only one")
	}
	standard := r.phy()
	usual := len(standard.Rates) - 1
	if r.ratesVary() {
		usual = 0
	}
	switch {
	case r.MCS != nil:
		i := slices.Index(standard.MCS, *r.MCS)
		if i < 0 {
			return input.AtKey("radio.mcs", "is %d, and %s has %v at width %d with streams = %d", *r.MCS, r.Standard, standard.MCS, r.Width, r.Streams)
		}
		if r.Rate != 0 && r.Rate != standard.Rates[i] {
			return input.AtKey("radio.rate", "is %v, and radio.mcs means %v; set only one", r.Rate, standard.Rates[i])
		}
	case r.Rate != 0:
		if err := checkRate("radio.rate", r.Standard, r.Rate, standard.Rates); err != nil {
			return err
		}
	case r.isHT():
		r.MCS = new(standard.MCS[usual])
	default:
		r.Rate = standard.Rates[usual]
	}
	switch {
	case r.AckRate != 0 && r.isHT():
		return checkRate("radio.ack_rate", "basic", r.AckRate, standard.Basic)
	case r.AckRate != 0:
		return checkRate("radio.ack_rate", r.Standard, r.AckRate, standard.Rates)
	case !r.ratesVary() && !r.isHT():
		r.AckRate = standard.ResponseRate(r.Rate)
	}
	return nil
}

func (r *Radio) checkChannels() error {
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

func checkRate(key, kind string, rate protocols.Rate, valid []protocols.Rate) error {
	if slices.Contains(valid, rate) {
		return nil
	}
	var names []string
	for _, rate := range valid {
		names = append(names, fmt.Sprint(rate))
	}
	return input.AtKey(key, "%s", input.Unknown(kind+" rate", rate.String(), names))
}

// MCSOf returns the number of a rate under 802.11n or ac, for each stream, or false if it is none of theirs.
func (r *Radio) MCSOf(rate protocols.Rate) (int, bool) {
	standard := r.phy()
	if i, found := standard.Index(rate); found && standard.IsHT() {
		return standard.MCS[i], true
	}
	return 0, false
}

// Range returns how many metres a frame at the radio's rate reaches. Under the physical model that is
// where most frames arrive, without shadowing or fading. The settings must have been through [Resolve].
func Range(r *Radio, c *channel.Settings) float64 {
	if c.Model != "physical" {
		return c.Range
	}
	standard := r.phy()
	budget := air.NewBudget(c, standard)
	return budget.Range(standard, r.rateIn(standard))
}
