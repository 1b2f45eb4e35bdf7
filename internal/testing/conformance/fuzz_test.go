package conformance

import (
	"flag"
	"slices"
	"testing"
	"time"

	"meshemu/harness/run"
	"meshemu/internal/rng"
	"meshemu/node"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
)

var only = flag.String("protocol", "", "the one protocol for FuzzFrames and BenchmarkStateUnderNoise")

func chosen(t testing.TB) []protocols.Definition {
	definitions := slices.DeleteFunc(builtin.All(), func(d protocols.Definition) bool { return *only != "" && d.Name != *only })
	if len(definitions) == 0 {
		t.Fatalf("no protocol is called %q", *only)
	}
	return definitions
}

// brief is a run that is just long enough for the protocols to send most kinds of frame.
var brief = []string{
	"warmup=16s", "duration=1s", "drain=0s", "flow.rate=15pps", "flow.size=60", "radio.channels=[1]",
	`event={at="16.4s", action="restart", node="s"}`, "clock.offset=0s",
}

// tapped lets a test see each frame that a node receives, and give the node more.
type tapped struct {
	*run.Local
	tap func(now time.Duration, heard protocols.Frame, give func(protocols.Frame))
}

func (n tapped) Post(now time.Duration, to protocols.NodeID, event node.Event) {
	n.Local.Post(now, to, event)
	if event.Kind == node.Received {
		n.tap(now, event.Frame, func(frame protocols.Frame) {
			event.Frame = frame
			n.Local.Post(now, to, event)
		})
	}
}

func runTapped(t testing.TB, d protocols.Definition, tap func(time.Duration, protocols.Frame, func(protocols.Frame)), sets ...string) outcome {
	return subject{d, "probe"}.run(t, func(local *run.Local) run.Nodes { return tapped{local, tap} }, append(slices.Clone(brief), sets...)...)
}

// FuzzFrames gives one frame, again and again, to every node of a mesh that carries traffic. Its seeds are
// the protocols' own frames. The run fails if a protocol panics, never rests, or offers what no radio could send.
func FuzzFrames(f *testing.F) {
	definitions := chosen(f)
	for i, definition := range definitions {
		type shape struct {
			kind      byte
			size      int
			broadcast bool
		}
		seen := map[shape]bool{}
		runTapped(f, definition, func(_ time.Duration, frame protocols.Frame, _ func(protocols.Frame)) {
			if len(frame.Payload) == 0 {
				return
			}
			if s := (shape{frame.Payload[0], min(len(frame.Payload)/24, 4), frame.To == protocols.Broadcast}); !seen[s] {
				seen[s] = true
				f.Add(uint8(i), uint8(frame.From), s.broadcast, uint16(frame.Type), frame.Payload)
			}
		})
		if len(seen) == 0 {
			f.Errorf("%s gave no seed", definition.Name)
		}
	}
	f.Fuzz(func(t *testing.T, protocol, from uint8, broadcast bool, etherType uint16, payload []byte) {
		const nodes = 7
		frame := protocols.Frame{From: protocols.NodeID(from % nodes), Type: protocols.EtherType(etherType), Payload: slices.Clip(payload[:min(len(payload), protocols.MaxPayload)])}
		turn := 0
		o := runTapped(t, definitions[int(protocol)%len(definitions)], func(now time.Duration, heard protocols.Frame, give func(protocols.Frame)) {
			if frame.To = heard.To; broadcast {
				frame.To = protocols.Broadcast
			}
			if now < 15500*time.Millisecond || len(payload) == 0 {
				return
			}
			// One run is dear, so it tries the frame whole, cut short, and spliced into the traffic.
			turn++
			variant, at := frame, turn/3%min(len(frame.Payload), 64)
			switch turn % 3 {
			case 1:
				variant.Payload = frame.Payload[:at:at]
			case 2:
				variant = heard
				variant.Payload = slices.Clone(heard.Payload)
				copy(variant.Payload[min(at, len(heard.Payload)):], frame.Payload[:min(len(frame.Payload), 4)])
			}
			give(variant)
		})
		for _, host := range o.nodes.Hosts {
			host.Tables()
		}
	})
}

// BenchmarkStateUnderNoise follows the frames of one second with damaged copies, a quarter of a million and then a
// million, and reports what the seven nodes hold afterwards.
func BenchmarkStateUnderNoise(b *testing.B) {
	for _, definition := range chosen(b) {
		b.Run(definition.Name, func(b *testing.B) {
			for unit, frames := range map[string]int{"MB/250k": 250_000, "MB/1M": 1_000_000} {
				noisy, left := noisyNodes{noise: rng.New(1, "damage")}, frames
				o := runTapped(b, definition, func(now time.Duration, frame protocols.Frame, give func(protocols.Frame)) {
					for original, stop := frame.Payload, max(left-frames/200, 0); now > 16*time.Second && len(original) > 0 && left > stop; left-- {
						frame.Payload = slices.Clone(original)
						for range 1 + noisy.noise.IntN(3) {
							if len(frame.Payload) > 0 {
								frame.Payload = noisy.damage(frame.Payload)
							}
						}
						give(frame)
					}
				}, "flow.rate=100pps")
				b.ReportMetric(float64(o.held())/1e6, unit)
			}
		})
	}
}
