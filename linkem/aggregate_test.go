package linkem

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"meshemu/internal/rng"
	"meshemu/linkem/channel"
	"meshemu/protocols"
	"meshemu/topologies"
)

// modern is 802.11n at MCS 0, where a payload of 64 bytes takes 168 µs alone, and two take 304.
func modern(c *Config) {
	c.Channel.Model, c.Radio.Standard, c.Radio.Rate, c.Radio.MCS = "physical", "802.11n", 0, new(0)
}

// queue hands over frames whose payloads begin with their tokens.
func (b *bench) queue(at time.Duration, from, to protocols.NodeID, class protocols.Class, frames int) {
	b.runTo(at - 1)
	for range frames {
		offer := frameTo(to)
		b.queued++
		offer.Queued, offer.WantsOutcome, offer.Token, offer.Class = true, true, b.queued, class
		binary.BigEndian.PutUint32(offer.Frame.Payload, offer.Token)
		b.Offer(idle+at, from, &offer)
	}
}

// kinds returns each transmission as its kind, or for data as its frames' sequence numbers.
func (b *bench) kinds() (kinds []any) {
	b.runTo(time.Second)
	for _, s := range b.signals {
		if s.Kind != Data {
			kinds = append(kinds, s.Kind)
		} else {
			kinds = append(kinds, int(s.Sequence))
		}
	}
	return kinds
}

func TestQueuedFramesGoAsOneAggregate(t *testing.T) {
	b := newBench(t, []float64{0, 10}, modern)
	b.queue(0, 0, 1, 0, 2)
	b.queue(10*time.Millisecond, 0, 1, 0, 1)
	b.want("data 0>1 0-304", "data 0>1 0-304", "ba 1>0 320-388", "data 0>1 10000-10168", "ack 1>0 10184-10228")
	if !slices.Equal(b.passed[1], []uint32{1, 2, 3}) || b.signals[2].Held != 0b11 || b.Tally(0, 0).Airtime != 472*us {
		t.Errorf("passed up %v, confirmed %b, counted %+v", b.passed[1], b.signals[2].Held, b.Tally(0, 0))
	}
}

// A hidden sender overlaps only the second of four frames. The two behind it wait at the receiver.
func TestOnlyTheFrameThatWasHitIsSentAgain(t *testing.T) {
	b := newBench(t, []float64{-40, 0, 30}, func(c *Config) { modern(c); c.Radio.MCS = new(1) })
	b.queue(0, 0, 1, 0, 4)
	b.offer(108*us, 2, Offer{Frame: protocols.Frame{To: all}, Rate: 65 * protocols.Mbps})
	if b.runTo(400 * us); !slices.Equal(b.passed[1], []uint32{1}) {
		t.Errorf("passed up %v ahead of the missing frame", b.passed[1])
	}
	if got, want := b.kinds(), []any{1, 1, 2, 3, 4, BlockAck, 2, ACK}; !slices.Equal(got, want) || b.signals[5].Held != 0b1101 {
		t.Errorf("the air held %v, want %v", got, want)
	}
	if !slices.Equal(b.passed[1], []uint32{1, 2, 3, 4}) {
		t.Errorf("passed up %v", b.passed[1])
	}
}

func TestAMissingBlockAckIsAskedFor(t *testing.T) {
	b := newBench(t, []float64{0, 10}, modern)
	b.AlterLink(1, 0, true, nil)
	b.queue(0, 0, 1, 0, 2)
	b.runTo(400 * us)
	b.AlterLink(1, 0, false, nil)
	if got, want := b.kinds(), []any{1, 2, BlockAck, BlockAckRequest, BlockAck}; !slices.Equal(got, want) {
		t.Errorf("the air held %v, want %v", got, want)
	}
	if len(b.outcomes) != 2 || !b.outcomes[1].Acknowledged || b.outcomes[1].Attempts != 1 {
		t.Errorf("outcomes %+v", b.outcomes)
	}
}

func TestADeadLinkEndsItsFrames(t *testing.T) {
	b := newBench(t, []float64{0, 100}, func(c *Config) { modern(c); c.Radio.Attempts = 2 })
	b.queue(0, 0, 1, 0, 2)
	if got, want := b.kinds(), []any{1, 2, BlockAckRequest, BlockAckRequest}; !slices.Equal(got, want) {
		t.Errorf("the air held %v, want %v", got, want)
	}
	if len(b.outcomes) != 2 || b.outcomes[0].Acknowledged || b.outcomes[1].Acknowledged {
		t.Errorf("outcomes %+v", b.outcomes)
	}
}

// After a busy medium a class waits SIFS, its AIFSN slots, and a backoff of up to its CWmin.
func TestEachClassWaitsItsOwnTime(t *testing.T) {
	for class, want := range map[protocols.Class][2]int{
		protocols.Background: {7, 7 + 15}, protocols.BestEffort: {3, 3 + 15}, protocols.Video: {2, 2 + 7}, protocols.Voice: {2, 2 + 3},
	} {
		var slots []int
		for seed := range uint64(100) {
			b := newBench(t, []float64{0, 10}, func(c *Config) { modern(c); c.Seed = seed })
			b.send(0, 1, all)
			b.queue(50*us, 0, 1, class, 1)
			b.runTo(time.Second)
			slots = append(slots, int((b.signals[1].Start-b.signals[0].End-16*us)/(9*us)))
		}
		if got := [2]int{slices.Min(slots), slices.Max(slots)}; got != want {
			t.Errorf("class %d waited %v slots, want %v", class, got, want)
		}
	}
}

func TestVoiceGoesFirstAndKeepsTheAirForItsTXOP(t *testing.T) {
	b := newBench(t, []float64{0, 10, 20}, modern)
	b.queue(0, 0, 1, protocols.BestEffort, 1)
	b.queue(0, 0, 1, protocols.Voice, 1)
	b.queue(0, 0, 2, protocols.Voice, 20)
	b.runTo(time.Second)
	// Eight frames and their BlockAck are what fits into the rest of 1504 µs.
	if got, want := []string{b.log[0], b.log[2], b.log[10]}, []string{"data 0>1 0-168", "data 0>2 244-1348", "ba 2>0 1364-1432"}; !slices.Equal(got, want) {
		t.Errorf("the air held %q, want %q", got, want)
	}
	if b.signals[0].Class != protocols.Voice || b.signals[11].Start < b.signals[10].End+34*us {
		t.Errorf("best effort went first, or voice outstayed its TXOP: %q", b.log)
	}
}

// Whatever happens, each frame ends once, arrives at most once and in order, and has arrived if it was acknowledged.
func TestQueuedFramesAreAccountedFor(t *testing.T) {
	for seed := range uint64(60) {
		draw := rng.New(seed, "test")
		b := newBench(t, []float64{0, 35, 70, 20}, func(c *Config) {
			modern(c)
			c.Seed, c.Radio.MCS, c.Radio.Attempts, c.Radio.RTS = seed, new(3), 1+draw.IntN(7), seed%4 == 0
			c.Channel.Model, c.Channel.Loss = []string{"physical", "disc", "sinr"}[seed%3], 0.2
			c.Channel.Range, c.Channel.Physical = 60, &channel.Physical{}
			c.Channel.Physical.SetDefaults()
			c.Channel.Physical.Fading = 2
			c.Radio.RateControl = []string{"fixed", "minstrel"}[seed%2]
			c.Topology.Links = []topologies.Link{{A: 2, B: 3, Delivery: 0.8, Reverse: 0.8, Wired: true, Delay: time.Millisecond}}
		})
		type lane struct {
			from, to protocols.NodeID
			class    protocols.Class
		}
		lanes, at := []lane{{}}, time.Duration(0)
		for range 200 {
			at += time.Duration(draw.IntN(2000)) * us
			l := lane{from: protocols.NodeID(draw.IntN(4)), class: protocols.Class(1 + draw.IntN(4))}
			l.to = (l.from + 1 + protocols.NodeID(draw.IntN(3))) % 4
			switch b.runTo(at); draw.IntN(10) {
			case 0:
				b.Step(idle + at)
				b.SetPower(3, false)
				b.SetPower(3, true)
			case 1:
				b.offer(at, l.from, Offer{Frame: protocols.Frame{To: []protocols.NodeID{l.to, all}[draw.IntN(2)]}, Class: l.class})
			case 2:
				b.offer(at, l.from, Offer{Withdraw: true})
			default:
				frames := 1 + draw.IntN(1+draw.IntN(90))
				b.queue(at, l.from, l.to, l.class, frames)
				lanes = append(lanes, slices.Repeat([]lane{l}, frames)...)
			}
		}
		if b.runTo(time.Hour); b.Next() != Never {
			t.Fatalf("seed %d: the medium never comes to rest", seed)
		}
		arrived, ended, latest := map[uint32]bool{}, map[uint32]int{}, map[lane]uint32{}
		for node, tokens := range b.passed {
			for _, token := range tokens {
				if l := lanes[token]; l.to != node || token <= latest[l] {
					t.Fatalf("seed %d: node %d got frame %d of %+v after %d", seed, node, token, l, latest[l])
				}
				arrived[token], latest[lanes[token]] = true, token
			}
		}
		for _, o := range b.outcomes {
			if !o.Queued {
				continue
			}
			if ended[o.Token]++; o.Acknowledged && !o.Arrived || o.Arrived != arrived[o.Token] || o.Attempts > b.config.Radio.Attempts {
				t.Fatalf("seed %d: %+v, and it arrived: %v", seed, o, arrived[o.Token])
			}
		}
		for token := uint32(1); token <= b.queued; token++ {
			if ended[token] > 1 || ended[token] == 0 && lanes[token].from != 3 {
				t.Fatalf("seed %d: frame %d ended %d times", seed, token, ended[token])
			}
		}
	}
}
