package topologies

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// report is what one record of a file says about a pair of nodes.
type report struct {
	stated   *survey.Link
	from, to protocols.NodeID
	rate     protocols.Rate
	quality.Value
	delay     time.Duration
	bandwidth protocols.Rate
	// at is the time of the record, in a replay.
	at time.Duration
}

func (r report) pair() pair { return pairOf(r.from, r.to) }

// side is 0 for a record that starts at the pair's lower node, and otherwise 1.
func (r report) side() int {
	if r.from < r.to {
		return 0
	}
	return 1
}

// turned returns the same record of both directions, from the other end.
func (r report) turned() report {
	r.from, r.to, r.Forward, r.Reverse, r.Signal, r.ReverseSignal = r.to, r.from, r.Reverse, r.Forward, r.ReverseSignal, r.Signal
	return r
}

func (r *report) worth() float64 {
	if r.BySignal {
		return r.Signal.Margin()
	}
	if r.HasReverse {
		return r.Forward * r.Reverse
	}
	return r.Forward * r.Forward
}

// reports returns the records that count, and notes the others.
func (a *assembler) reports(ends [][2]protocols.NodeID, values []quality.Value) ([]report, error) {
	s := a.stated
	measured := len(a.doubts) == 0 && slices.ContainsFunc(values, func(v quality.Value) bool { return v.Given })
	reports := make([]report, 0, len(ends))
	for i := range s.Links {
		r := report{stated: &s.Links[i], from: ends[i][0], to: ends[i][1], Value: values[i]}
		if r.stated.Inbound {
			r.from, r.to = r.to, r.from
		}
		switch line := r.stated.Line; {
		case r.from == r.to:
			s.Notes.Count(line, "links from a node to itself, skipped")
			continue
		case r.stated.Wired && a.spec.WirelessOnly:
			s.Notes.Count(0, "cables and tunnels, left out as asked")
			continue
		case r.Given:
		case measured && s.Tabular && !r.stated.Wired && !r.HasReverse && (!s.Headless || r.stated.Key != nil):
			s.Notes.Count(line, "rows without a quality, skipped")
			continue
		case measured && r.HasReverse:
			s.Notes.Count(line, "links with a quality for the way back only, taken for both ways")
			r.Forward = r.Reverse
		case measured && r.stated.Wired:
			s.Notes.Count(line, "cables and tunnels without a quality, taken as perfect")
			r.Forward = 1
		case measured:
			s.Notes.Count(line, "wireless links without a quality, taken as perfect")
			r.Forward = 1
		default:
			r.Forward = 1
		}
		if r.stated.Rate != "" {
			r.rate, _ = parseRate(r.stated.Rate)
		}
		if err := a.takeCable(&r); err != nil {
			return nil, err
		}
		reports = append(reports, r)
	}
	return reports, nil
}

func groupByPair(reports []report) [][]report {
	index := make(map[pair]int, len(reports))
	pairs := make([][]report, 0, len(reports))
	for i, r := range reports {
		if at, seen := index[r.pair()]; seen {
			pairs[at] = append(pairs[at], r)
		} else {
			index[r.pair()], pairs = len(pairs), append(pairs, reports[i:i+1:i+1])
		}
	}
	return pairs
}

// findRates returns the rates of a table that measures its links at several, slowest first. A rate
// that each direction of a link has only one of is just the link's speed.
func findRates(pairs [][]report) []protocols.Rate {
	rates, several := map[protocols.Rate]bool{}, false
	for _, reports := range pairs {
		var last [2]protocols.Rate
		for _, r := range reports {
			if r.rate == 0 {
				return nil
			}
			several = several || last[r.side()] != 0 && last[r.side()] != r.rate
			rates[r.rate], last[r.side()] = true, r.rate
		}
	}
	if !several {
		return nil
	}
	return slices.Sorted(maps.Keys(rates))
}

// isDirected decides whether a record that states no direction speaks for one way only.
func (a *assembler) isDirected(pairs [][]report) bool {
	if a.spec.Direction != auto {
		return a.spec.Direction == "directed"
	}
	if a.stated.Direction != survey.Unstated {
		return a.stated.Direction == survey.Directed
	}
	open, mutual := 0, 0
	for _, reports := range pairs {
		first := reports[0]
		if !first.Given || first.HasReverse || first.RoundTrip || first.stated.Wired || first.stated.Direction != survey.Unstated {
			continue
		}
		if open++; slices.ContainsFunc(reports, func(r report) bool { return r.from != first.from }) {
			mutual++
		}
	}
	switch {
	case open == 0:
	case mutual == 0:
		a.Rules = append(a.Rules, "no pair is listed both ways, so each row holds for both directions")
	case 2*mutual >= open:
		a.Rules = append(a.Rules, "pairs are listed both ways, so each row holds for one direction")
		return true
	default:
		a.doubts = append(a.doubts, survey.Doubt{
			Problem: fmt.Sprintf("only %d of %d pairs are listed both ways, so the others may work one way or both", mutual, open),
			Ways:    [][]survey.Option{{{Key: "direction", Value: "undirected"}}, {{Key: "direction", Value: "directed"}}},
		})
	}
	return false
}
