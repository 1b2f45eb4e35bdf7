package linkem

import (
	"fmt"
	"slices"

	"meshemu/linkem/channel"
	"meshemu/linkem/internal/air"
	"meshemu/topologies"
)

// Remarks tells a user of settings that will not have the effect that they seem to.
// comparesRates says that the scenario's points differ in their radios' rates.
func (c *Config) Remarks(comparesRates bool) []string {
	var remarks []string
	s, t := &c.Channel, c.Topology
	if (comparesRates || c.Radio.ratesVary()) && c.ignoresRate() {
		ignorer, advice := fmt.Sprintf("under channel.model = %q", s.Model), `use "physical", or give channel.rate_ranges`
		if t.Explicit {
			ignorer, advice = "on links that give one delivery", "give them snr_db or rssi_dbm instead"
		}
		remarks = append(remarks, fmt.Sprintf("%s every rate arrives as well as the slowest, so the fastest always wins; %s", ignorer, advice))
	}
	switch usual := channel.Defaults(); {
	case s.Model == "physical" && !t.Explicit:
		if s.Range != usual.Range || s.SenseRange != s.Range || s.InterferenceRange != s.Range || len(s.RateRanges) > 0 || s.Capture != usual.Capture {
			remarks = append(remarks, "the physical model ignores the channel's ranges and capture; channel.physical decides how far frames reach")
		}
	case s.Physical != nil && !air.IsPhysical(s, t):
		remarks = append(remarks, `channel.physical has no effect unless channel.model = "physical"`)
	}
	if a := c.Radio.Aggregate; a != nil && *a && !c.Radio.isHT() {
		remarks = append(remarks, fmt.Sprintf("radio.aggregate has no effect under %s", c.Radio.Standard))
	}
	return remarks
}

// DiffersInRate reports whether two radios send at different rates.
func (r *Radio) DiffersInRate(other *Radio) bool {
	own, others := r.phy(), other.phy()
	return own.Rates[r.rateIn(own)] != others.Rates[other.rateIn(others)]
}

func (c *Config) ignoresRate() bool {
	if t := c.Topology; t.Explicit {
		return !slices.ContainsFunc(t.Links, func(l topologies.Link) bool { return l.BySignal || len(l.ByRate) > 0 })
	}
	return c.Channel.Model != "physical" && c.Channel.Model != "sinr" && len(c.Channel.RateRanges) == 0
}
