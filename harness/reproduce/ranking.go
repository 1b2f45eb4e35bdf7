package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/harness/internal/expr"
	"meshemu/results"
)

// ranking orders the protocols in each setting, which is each combination of the other swept keys.
type ranking struct {
	Title       string    `toml:"title"`
	Experiments []string  `toml:"experiments"`
	Measures    []measure `toml:"measure"`
}

type measure struct {
	Label       string `toml:"label"`
	Value       string `toml:"value"`
	LowerIsBest bool   `toml:"lower_is_best"`

	expression *expr.Expression
}

func (r *ranking) prepare(p *Paper) error {
	if len(r.Experiments) == 0 || len(r.Measures) == 0 {
		return errors.New("a ranking needs experiments and a measure")
	}
	for i := range r.Experiments {
		if err := p.resolve(&r.Experiments[i]); err != nil {
			return err
		}
	}
	for i := range r.Measures {
		m := &r.Measures[i]
		var err error
		if m.expression, err = expr.Parse(m.Value); err != nil {
			return fmt.Errorf("measure %d: %w", i+1, err)
		}
		m.Label = cmp.Or(m.Label, m.Value)
	}
	return nil
}

// Standings is a ranking's outcome.
type Standings struct {
	Title    string   `json:"title"`
	Measures []string `json:"measures"`
	// Overall is in order of the mean rank by the first measure.
	Overall  []Standing `json:"overall"`
	Settings []Setting  `json:"settings"`
}

// Standing is how a protocol did over all settings.
type Standing struct {
	Protocol string `json:"protocol"`
	// MeanRanks has one for each measure.
	MeanRanks []float64 `json:"mean_ranks"`
	// Wins and Breakdowns name the settings in which its first measure is the best, and is worse
	// than the best by more than breakdownFactor.
	Wins       []string `json:"wins"`
	Breakdowns []string `json:"breakdowns"`
}

const breakdownFactor = 4

// Setting is the table of one setting, best first.
type Setting struct {
	Name    string  `json:"name"`
	Entries []Entry `json:"entries"`
}

// Entry is one protocol's scores in a setting, one for each measure.
type Entry struct {
	Protocol string  `json:"protocol"`
	Scores   []Score `json:"scores"`
}

// Score is an estimate with its rank, counted from 1. Equal values share a rank, and one that is not defined comes last.
type Score struct {
	Value results.Number `json:"value"`
	Low   results.Number `json:"low"`
	High  results.Number `json:"high"`
	Rank  int            `json:"rank"`
}

// rank returns nil if none of the ranking's experiments was run.
func (r *ranking) rank(study *expr.Study) (*Standings, error) {
	s := &Standings{Title: r.Title}
	for i, m := range r.Measures {
		s.Measures = append(s.Measures, m.Label)
		for _, experiment := range r.Experiments {
			answer, err := study.Estimates(expr.Question{Expression: m.expression, Experiment: experiment, Along: "protocol"})
			if err != nil && !lacksRuns(err) {
				return nil, fmt.Errorf("%s: %w", m.Label, err)
			}
			for _, point := range answer.Points {
				e := point.Value
				s.entry(point.At, len(r.Measures)).Scores[i] = Score{Value: results.Number(e.Value), Low: results.Number(e.Low), High: results.Number(e.High)}
			}
		}
	}
	if len(s.Settings) == 0 {
		return nil, nil
	}
	for _, setting := range s.Settings {
		for i, m := range r.Measures {
			m.rank(setting.Entries, i)
		}
		slices.SortStableFunc(setting.Entries, func(a, b Entry) int { return cmp.Compare(a.Scores[0].Rank, b.Scores[0].Rank) })
	}
	s.sumUp(r.Measures[0])
	return s, nil
}

// entry finds the entry at a place, and makes it first if need be.
func (s *Standings) entry(at []expr.Place, measures int) *Entry {
	var protocol string
	var names []string
	for _, place := range at {
		if place.Of("protocol") {
			protocol = place.Value
		} else {
			names = append(names, settingWord(place))
		}
	}
	name := strings.Join(names, ", ")
	i := slices.IndexFunc(s.Settings, func(known Setting) bool { return known.Name == name })
	if i < 0 {
		i, s.Settings = len(s.Settings), append(s.Settings, Setting{Name: name})
	}
	entries := &s.Settings[i].Entries
	j := slices.IndexFunc(*entries, func(known Entry) bool { return known.Protocol == protocol })
	if j < 0 {
		undefined := results.Number(math.NaN())
		j, *entries = len(*entries), append(*entries, Entry{protocol, slices.Repeat([]Score{{undefined, undefined, undefined, 0}}, measures)})
	}
	return &(*entries)[j]
}

// merit grows as a score gets better.
func (m measure) merit(score Score) float64 {
	switch value := float64(score.Value); {
	case math.IsNaN(value):
		return math.Inf(-1)
	case m.LowerIsBest:
		return -value
	default:
		return value
	}
}

func (m measure) rank(entries []Entry, index int) {
	for _, entry := range entries {
		score := &entry.Scores[index]
		score.Rank = 1
		for _, other := range entries {
			if m.merit(other.Scores[index]) > m.merit(*score) {
				score.Rank++
			}
		}
	}
}

func (m measure) breaksDown(score, best Score) bool {
	if m.LowerIsBest {
		return !(score.Value <= best.Value*breakdownFactor)
	}
	return !(score.Value >= best.Value/breakdownFactor)
}

func (s *Standings) sumUp(first measure) {
	var protocols []string
	played := map[string]float64{}
	for _, setting := range s.Settings {
		for _, entry := range setting.Entries {
			i := indexOf(&protocols, entry.Protocol)
			if i == len(s.Overall) {
				s.Overall = append(s.Overall, Standing{entry.Protocol, make([]float64, len(s.Measures)), []string{}, []string{}})
			}
			standing := &s.Overall[i]
			played[entry.Protocol]++
			for j, score := range entry.Scores {
				standing.MeanRanks[j] += float64(score.Rank)
			}
			if first.breaksDown(entry.Scores[0], setting.Entries[0].Scores[0]) {
				standing.Breakdowns = append(standing.Breakdowns, setting.Name)
			} else if entry.Scores[0].Rank == 1 {
				standing.Wins = append(standing.Wins, setting.Name)
			}
		}
	}
	for _, standing := range s.Overall {
		for j := range standing.MeanRanks {
			standing.MeanRanks[j] /= played[standing.Protocol]
		}
	}
	slices.SortStableFunc(s.Overall, func(a, b Standing) int { return cmp.Compare(a.MeanRanks[0], b.MeanRanks[0]) })
}

// settingWord leaves out the key, unless the value alone would be a bare number.
func settingWord(place expr.Place) string {
	if place.Numeric {
		return place.String()
	}
	return place.Value
}
