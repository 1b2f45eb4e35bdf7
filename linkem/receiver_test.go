package linkem

import (
	"testing"
	"time"

	"meshemu/linkem/channel"
	"meshemu/protocols"
)

// deaf keeps senders from deferring, so that a test decides what overlaps.
func deaf(model string) func(*Config) {
	return func(c *Config) { c.Channel.Model, c.Channel.SenseRange = model, 1 }
}

// Node 1 hears node 0 at 200 m, 7 dB above the noise where 4 will do. Each interferer is 2.3 dB below the noise.
func TestInterferersAddUp(t *testing.T) {
	for _, row := range []struct {
		interferers []protocols.NodeID
		want        channel.Fate
	}{
		{[]protocols.NodeID{2}, channel.Received},
		{[]protocols.NodeID{3}, channel.Received},
		{[]protocols.NodeID{2, 3}, channel.LostToCollision},
	} {
		b := newBench(t, []float64{200, 0, 360, -360}, deaf("sinr"))
		b.send(0, 0, all)
		for _, node := range row.interferers {
			b.send(100*us, node, all)
		}
		b.wantFate(0, 1, row.want)
	}
}

func TestStrongFrameSurvivesAWeakOneInEitherOrder(t *testing.T) {
	for _, order := range [][2]protocols.NodeID{{0, 2}, {2, 0}} {
		b := newBench(t, []float64{30, 0, -240}, deaf("sinr"))
		b.send(0, order[0], all)
		b.send(100*us, order[1], all)
		b.wantFate(0, 1, channel.Received)
		b.wantFate(2, 1, channel.LostToCollision)
	}
}

// Each sender at 600 m is below the level of one at the sense range of 550 m, and the two together are above it.
func TestCarrierSenseSumsEnergy(t *testing.T) {
	for senders, want := range map[int]string{1: "data 0>* 100-1092", 2: "data 0>* 1042-2034"} {
		b := newBench(t, []float64{0, 600, -600}, func(c *Config) { c.Channel.Model, c.Channel.SenseRange = "sinr", 550 })
		for node := range protocols.NodeID(senders) {
			b.send(0, node+1, all)
		}
		b.sendWithBackoff(100*us, 0, all, 0)
		if b.runTo(time.Second); b.log[senders] != want {
			t.Errorf("with %d senders the air held %q, want %q last", senders, b.log, want)
		}
	}
}

// Table 1 of Tsai and Moors.
func TestEachRateReachesItsRange(t *testing.T) {
	const mbps = protocols.Mbps
	for _, pathLoss := range []string{"two-ray", "log-distance"} {
		for reach, rate := range map[float64]protocols.Rate{60: 11 * mbps, 120: 5500 * protocols.Kbps, 180: 2 * mbps, 250: mbps} {
			b := newBench(t, []float64{0, reach, -reach - 1}, func(c *Config) {
				c.Channel.Model, c.Channel.SINR.PathLoss, c.Radio.RatePerLink, c.Overhear = "sinr", pathLoss, true, true
			})
			b.send(0, 0, 1)
			b.runTo(time.Second)
			if o := b.outcomes[0]; o.Rate != rate || !o.Acknowledged || b.received[2] != 0 {
				t.Errorf("%s at %v m: %+v, and the node a metre further got %d frames", pathLoss, reach, o, b.received[2])
			}
			if link, _ := b.Oracle().Link(0, 1, 0); link.Rate != rate {
				t.Errorf("%s at %v m: the oracle says %v", pathLoss, reach, link.Rate)
			}
		}
	}
}

// The receiver is at 0, and 10 dB is 1.78 times the distance.
func TestNS2KeepsOnlyAnEarlierAndStrongerFrame(t *testing.T) {
	for _, row := range []struct {
		name          string
		first, second float64
		want          channel.Fate
	}{
		{"much stronger first", 200, -360, channel.Received},
		{"slightly stronger first", 200, -352, channel.LostToCollision},
		{"much stronger second", -540, 20, channel.LostToCollision},
	} {
		b := newBench(t, []float64{0, row.first, row.second}, func(c *Config) { c.Channel.Capture, c.Channel.SenseRange = "ns2", 550 })
		b.send(0, 1, all)
		b.send(100*us, 2, all)
		decodable := protocols.NodeID(1)
		if row.first < 0 {
			decodable = 2
		}
		t.Run(row.name, func(*testing.T) { b.wantFate(decodable, 0, row.want) })
	}
}
