package linkem

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/linkem/channel"
	"meshemu/protocols"
	"meshemu/topologies"
)

func ofdm(rate protocols.Rate) func(*Config) {
	return func(c *Config) {
		c.Channel.Model, c.Radio.Standard, c.Radio.Rate = "physical", "802.11a", rate*protocols.Mbps
	}
}

func snr(db float64) topologies.Signal { return topologies.Signal{Kind: topologies.SNR, Decibels: db} }

// surveyed lists a link from each further node to node 0.
func surveyed(model string, rate protocols.Rate, bySignal bool, snrs ...float64) func(*Config) {
	return func(c *Config) {
		ofdm(rate)(c)
		c.Channel.Model, c.Topology.Explicit = model, true
		for i, db := range snrs {
			c.Topology.Links = append(c.Topology.Links, topologies.Link{
				A: protocols.NodeID(i + 1), Delivery: 1, Reverse: 1, Signal: snr(db), ReverseSignal: snr(db), BySignal: bySignal,
			})
		}
	}
}

func TestASurveyDecidesWhichRatesWork(t *testing.T) {
	for _, model := range []string{"physical", "disc"} {
		for rate, want := range map[protocols.Rate]channel.Fate{6: channel.Received, 18: channel.Received, 48: channel.LostOutOfRange} {
			b := newBench(t, make([]float64, 2), surveyed(model, rate, true, 9))
			b.send(0, 1, all)
			b.wantFate(1, 0, want)
			if _, linked := b.Oracle().Link(1, 0, 0); linked != (want == channel.Received) {
				t.Errorf("at %d Mb/s the oracle has the link: %v", rate, linked)
			}
		}
	}
}

func TestASignalBesideADeliveryDecidesOnlyCollisions(t *testing.T) {
	const lost, received = channel.LostToCollision, channel.Received
	for _, row := range []struct {
		model         string
		first, second float64
		gap           time.Duration
		want          [2]channel.Fate
	}{
		{"physical", 2, 20, time.Millisecond, [2]channel.Fate{received, received}},
		{"physical", 20, 2, 30 * us, [2]channel.Fate{received, lost}},
		{"physical", 2, 20, 2 * us, [2]channel.Fate{lost, received}},
		{"physical", 2, 20, 30 * us, [2]channel.Fate{lost, lost}},
		{"physical", 20, 17, 30 * us, [2]channel.Fate{lost, lost}},
		{"disc", 20, 2, 30 * us, [2]channel.Fate{lost, lost}},
	} {
		b := newBench(t, make([]float64, 3), surveyed(row.model, 24, false, row.first, row.second))
		b.send(0, 1, all)
		b.send(row.gap, 2, all)
		b.wantFate(1, 0, row.want[0])
		b.wantFate(2, 0, row.want[1])
	}
}

func TestSetLinkChangesASignal(t *testing.T) {
	b := newBench(t, make([]float64, 2), surveyed("physical", 54, true, 30))
	b.send(0, 1, all)
	b.runTo(10 * us)
	weak := b.config.Topology.Links[0]
	weak.Signal = snr(8)
	if !b.SetLink(weak) {
		t.Fatal("no such link")
	}
	b.send(time.Millisecond, 1, all)
	b.send(2*time.Millisecond, 0, all)
	if b.runTo(time.Second); b.received[0] != 1 || b.received[1] != 1 {
		t.Errorf("received %v: want the frame that was on the air, and the one that went the other way", b.received)
	}
}

// The oracle's delivery is an average over the fading, and the frames are drawn one by one.
func TestTheOracleKnowsAFadingLink(t *testing.T) {
	for _, m := range []float64{0, 1, 4} {
		b := newBench(t, []float64{0, 33}, func(c *Config) {
			ofdm(54)(c)
			c.Channel.Physical, c.Channel.Loss = &channel.Physical{}, 0.1
			c.Channel.Physical.SetDefaults()
			c.Channel.Physical.Fading = m
		})
		const frames = 5000
		for i := range frames {
			b.offer(time.Duration(i)*time.Millisecond, 0, Offer{Frame: protocols.Frame{To: all, Payload: make([]byte, 1464)}})
		}
		b.runTo(time.Hour)
		link, _ := b.Oracle().Link(0, 1, 0)
		if measured := float64(b.received[1]) / frames; math.Abs(measured-link.Delivery) > 0.025 || measured < 0.2 || measured > 0.8 {
			t.Errorf("with m = %v, %.3f arrived and the oracle says %.3f", m, measured, link.Delivery)
		}
	}
}

func TestEventsWorkOnThePhysicalModel(t *testing.T) {
	b := newBench(t, []float64{0, 45}, ofdm(54))
	for i, step := range []struct {
		change func()
		want   int
	}{
		{func() {}, 0},
		{func() { b.AlterLink(0, 1, false, new(1.0)) }, 1},
		{func() { b.AlterLink(0, 1, false, nil) }, 0},
		{func() { _ = b.Move(1, topologies.Point{X: 5}) }, 1},
		{func() { b.AlterLink(0, 1, true, nil) }, 0},
		{func() { b.AlterLink(0, 1, false, nil) }, 1},
		{func() { _ = b.Move(1, topologies.Point{X: 5, Z: 500}) }, 0},
	} {
		step.change()
		clear(b.received)
		at := time.Duration(i) * time.Second
		b.offer(at, 0, Offer{Frame: protocols.Frame{To: all, Payload: make([]byte, 1464)}})
		b.runTo(at + time.Millisecond)
		if _, linked := b.Truth().Link(0, 1, 0); b.received[1] != step.want || linked != (step.want == 1) {
			t.Errorf("after step %d, %d frames arrived and there is a link: %v", i, b.received[1], linked)
		}
	}
}

func TestMinstrelFollowsALinkThatChanges(t *testing.T) {
	for standard, want := range map[string][3]protocols.Rate{"802.11a": {54, 24, 54}, "802.11n": {65, 26, 65}} {
		b := newBench(t, make([]float64, 2), func(c *Config) {
			surveyed("physical", 0, true, 30)(c)
			c.Radio.Standard, c.Radio.RateControl = standard, "minstrel"
		})
		link, at := b.config.Topology.Links[0], time.Duration(0)
		for i, db := range []float64{30, 10.5, 30} {
			link.Signal = snr(db)
			b.SetLink(link)
			for range 1000 {
				at += 3 * time.Millisecond
				b.offer(at, 1, Offer{Frame: protocols.Frame{To: 0, Payload: make([]byte, 1400)}})
			}
			if got := b.outcomes[len(b.outcomes)-1].LinkRate; got != want[i]*protocols.Mbps {
				t.Errorf("%s at %v dB settles on %v", standard, db, got)
			}
		}
		if slices.ContainsFunc(b.outcomes, func(o Outcome) bool { return !o.Acknowledged }) {
			t.Errorf("%s lost a frame, though slower rates work", standard)
		}
	}
}

func TestRemarksSayWhereRatesAreIgnored(t *testing.T) {
	for _, row := range []struct {
		model, control string
		swept, warns   bool
	}{
		{"disc", "fixed", false, false}, {"disc", "fixed", true, true}, {"shadowing", "minstrel", false, true},
		{"physical", "minstrel", true, false}, {"sinr", "minstrel", true, false},
	} {
		b := newBench(t, []float64{0, 1}, func(c *Config) { c.Channel.Model, c.Radio.RateControl = row.model, row.control })
		if got := strings.Join(b.config.Remarks(row.swept), ""); strings.Contains(got, "every rate") != row.warns || !row.warns && got != "" {
			t.Errorf("%+v: %q", row, got)
		}
	}
}

func TestRadioSettingsThatCannotBeAreRefused(t *testing.T) {
	for key, radio := range map[string]Radio{
		"radio.mcs":          {Standard: "802.11n", MCS: new(8)},
		"radio.mcs: is 9":    {Standard: "802.11ac", MCS: new(9)},
		"radio.mcs: needs":   {Standard: "802.11a", MCS: new(1)},
		"radio.width":        {Standard: "802.11n", Width: 80},
		"radio.streams":      {Standard: "802.11g", Streams: 2},
		"radio.rate":         {Standard: "802.11n", Rate: 54 * protocols.Mbps},
		"radio.rate: is 13":  {Standard: "802.11n", Rate: 13 * protocols.Mbps, MCS: new(7)},
		"radio.ack_rate":     {Standard: "802.11n", AckRate: 65 * protocols.Mbps},
		"radio.rate_control": {Standard: "802.11a", RateControl: "minstrel", RatePerLink: true},
	} {
		radio.Channels = []int{1}
		if err := Resolve(&radio, new(channel.Defaults())); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%+v: %v, want an error at %s", radio, err, key)
		}
	}
}

func TestSizeCountsLinksWithoutBuildingThem(t *testing.T) {
	for _, model := range []string{"disc", "physical"} {
		positions := make([]float64, 600)
		for i := range positions {
			positions[i] = float64(i * i % 2003)
		}
		b, links := newBench(t, positions, func(c *Config) { c.Channel.Model = model }), 0
		for node := range protocols.NodeID(len(positions)) {
			links += len(b.LinkTallies(node, 0))
		}
		if size := b.config.Size(); math.Abs(size.Links/float64(links)-1) > 0.1 {
			t.Errorf("%s: %+v for %d links", model, size, links)
		}
	}
}
