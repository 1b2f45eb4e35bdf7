package scenario

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"meshemu/internal/input"
	"meshemu/node/traffic"
)

// The defaults that depend on a flow's kind.
const (
	defaultSize = 1400
	// defaultSegment fills an IP packet of 1500 bytes.
	defaultSegment  = 1448
	defaultWindow   = 4 << 20
	defaultWebBytes = 50_000
)

// Paced reports whether the flow sends at a rate: its own, or a share of traffic.total.
func (f *Flow) Paced() bool { return slices.Contains(pacedKinds, f.Kind) }

var (
	pacedKinds = []traffic.Kind{traffic.CBR, traffic.Poisson, traffic.OnOff}
	tcpKinds   = []traffic.Kind{traffic.TCP, traffic.Web}
)

func (f *Flow) impliedKind(s *Scenario) traffic.Kind {
	switch {
	case f.Path != nil:
		return traffic.File
	case f.Rate != nil || s.Traffic.Total != nil:
		return traffic.CBR
	}
	return traffic.Saturate
}

// resolveKind holds a flow's keys against its kind, and fills in that kind's defaults.
func (f *Flow) resolveKind(key string, s *Scenario) error {
	f.Kind = cmp.Or(f.Kind, f.impliedKind(s))
	type kinds = []traffic.Kind
	for _, k := range []struct {
		name  string
		given bool
		kinds kinds
	}{
		{"rate", f.Rate != nil, pacedKinds},
		{"path", f.Path != nil, kinds{traffic.File, traffic.Replay}},
		{"size", f.Size != 0, slices.Concat(kinds{traffic.Saturate, traffic.File}, pacedKinds, tcpKinds)},
		{"on", f.On != nil, kinds{traffic.OnOff}},
		{"off", f.Off != nil, kinds{traffic.OnOff}},
		{"periods", f.Periods != "", kinds{traffic.OnOff}},
		{"codec", f.Codec != "", kinds{traffic.Voice}},
		{"bytes", f.Bytes != 0, tcpKinds},
		{"congestion", f.Congestion != "", tcpKinds},
		{"window", f.Window != 0, tcpKinds},
		{"sigma", f.Sigma != nil, kinds{traffic.Web}},
		{"think", f.Think != nil, kinds{traffic.Web}},
	} {
		if k.given && !slices.Contains(k.kinds, f.Kind) {
			return input.AtKey(key+"."+k.name, "does not apply to a %s flow; choose kind %s, or leave it out", f.Kind, alternatives(k.kinds))
		}
	}
	f.fillDefaults()
	const leastSegment = 4 * traffic.StampSize
	switch {
	case f.Paced() && f.Rate == nil && s.Traffic.Total == nil:
		return input.AtKey(key+".rate", `is missing; a %s flow needs one, such as "500kbps" or "4pps"`, f.Kind)
	case f.Kind == traffic.File && f.Path == nil:
		return input.AtKey(key+".path", "is missing; a file flow needs the file to send")
	case f.Kind == traffic.Replay && f.Path == nil:
		return input.AtKey(key+".path", "is missing; a replay flow needs a pcap or pcapng file")
	case f.Kind == traffic.File && f.Size == traffic.StampSize:
		return input.AtKey(key+".size", "leaves no room for the file after the %d bytes that number each packet", traffic.StampSize)
	case f.Kind.UsesTCP() && f.Size < leastSegment:
		return input.AtKey(key+".size", "is %d, and under TCP must be at least %d", f.Size, leastSegment)
	case f.Kind.UsesTCP() && f.Window < 2*f.Size:
		return input.AtKey(key+".window", "is in bytes, and must hold two segments of %d", f.Size)
	}
	return nil
}

func (f *Flow) fillDefaults() {
	switch f.Kind {
	case traffic.Voice:
		f.Codec = cmp.Or(f.Codec, traffic.G711)
		const expeditedForwarding = 46
		f.DSCP = cmp.Or(f.DSCP, new(uint8(expeditedForwarding)))
	case traffic.Replay:
	case traffic.Web:
		f.Bytes, f.Sigma, f.Think = cmp.Or(f.Bytes, defaultWebBytes), cmp.Or(f.Sigma, new(1.0)), cmp.Or(f.Think, new(time.Second))
		fallthrough
	case traffic.TCP:
		f.Size, f.Window, f.Congestion = cmp.Or(f.Size, defaultSegment), cmp.Or(f.Window, defaultWindow), cmp.Or(f.Congestion, traffic.Cubic)
	case traffic.OnOff:
		f.On, f.Off, f.Periods = cmp.Or(f.On, new(time.Second)), cmp.Or(f.Off, new(time.Second)), cmp.Or(f.Periods, traffic.Exponential)
		fallthrough
	default:
		f.Size = cmp.Or(f.Size, defaultSize)
	}
}

func alternatives(kinds []traffic.Kind) string {
	words := make([]string, len(kinds))
	for i, kind := range kinds {
		words[i] = string(kind)
	}
	last := len(words) - 1
	return strings.TrimPrefix(strings.Join(words[:last], ", ")+" or "+words[last], " or ")
}
