package scenario

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"meshemu/internal/input"
	"meshemu/results"
)

// Expect is an [[expect]] table: bounds on the mean of a metric at each point.
type Expect struct {
	Metric string   `toml:"metric" required:"true"`
	Min    *float64 `toml:"min"`
	Max    *float64 `toml:"max"`
	// Where picks points by their swept keys, or by "protocol".
	Where map[string]string `toml:"where"`
}

func (e *Expect) check(key string) error {
	switch {
	case e.Min == nil && e.Max == nil:
		return input.AtKey(key, "needs min, max or both")
	case e.Min != nil && e.Max != nil && *e.Min > *e.Max:
		return input.AtKey(key+".min", "is above max")
	}
	return nil
}

// valueOf returns what a key of Expect.Where has at the point.
func (p *Point) valueOf(key string) (value string, known bool) {
	if at := slices.IndexFunc(p.Swept, func(s results.Setting) bool { return sameKey(s.Key, key) }); at >= 0 {
		return p.Swept[at].Value, true
	}
	return p.Protocol.Name, key == "protocol" || key == results.ProtocolKey
}

func (e *Expect) applies(p *Point) bool {
	for key, wanted := range e.Where {
		if value, known := p.valueOf(key); !known || value != wanted {
			return false
		}
	}
	return true
}

// Expectations returns the [[expect]] tables, each with the points that it applies to.
func (s *Sweep) Expectations() []results.Expectation { return s.expectations }

// gatherExpectations refuses a table that applies to no point. A table's own keys may be swept, and it
// then gives several expectations.
func (s *Sweep) gatherExpectations() error {
	type variant struct {
		table     int
		metric    string
		low, high float64
	}
	places, used, checks := map[variant]int{}, map[int]bool{}, 0
	for _, p := range s.Points {
		for i, e := range p.Expects {
			if !e.applies(p) {
				continue
			}
			if checks++; checks > maxChecks {
				return p.Blame(input.AtKey("expect", "makes more than the limit of %d checks over all points", maxChecks))
			}
			v := variant{i, e.Metric, *cmp.Or(e.Min, new(math.Inf(-1))), *cmp.Or(e.Max, new(math.Inf(1)))}
			at, known := places[v]
			if !known {
				at, places[v], used[i] = len(s.expectations), len(s.expectations), true
				s.expectations = append(s.expectations, results.Expectation{Metric: e.Metric, Min: e.Min, Max: e.Max})
			}
			s.expectations[at].Points = append(s.expectations[at].Points, p.Number)
		}
	}
	for _, p := range s.Points {
		for i, e := range p.Expects {
			if !used[i] {
				return p.Blame(input.AtKey(input.Item("expect", i)+".where", "matches no point: %s", s.mismatch(e)))
			}
		}
	}
	return nil
}

func (s *Sweep) mismatch(e Expect) string {
	for _, key := range slices.Sorted(maps.Keys(e.Where)) {
		var values []string
		for _, p := range s.Points {
			if value, known := p.valueOf(key); known && !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		if values == nil {
			return input.Unknown("swept key", key, append(s.Keys(), "protocol"))
		}
		if !slices.Contains(values, e.Where[key]) {
			return input.Unknown(key, e.Where[key], values)
		}
	}
	return "none has these values together"
}
