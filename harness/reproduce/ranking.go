package reproduce

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"meshemu/harness/internal/expr"
	"meshemu/internal/display"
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

// standings is a ranking's outcome.
type standings struct {
	Title    string   `json:"title"`
	Measures []string `json:"measures"`
	// Overall is in order of the mean rank by the first measure.
	Overall  []standing     `json:"overall"`
	Settings []settingTable `json:"settings"`
}

// standing is how a protocol did over all settings.
type standing struct {
	Protocol string `json:"protocol"`
	// MeanRanks has one for each measure.
	MeanRanks []float64 `json:"mean_ranks"`
	// Wins and Breakdowns name the settings in which its first measure is the best, and is worse
	// than the best by more than breakdownFactor.
	Wins       []string `json:"wins"`
	Breakdowns []string `json:"breakdowns"`
}

const breakdownFactor = 4

// settingTable is the table of one setting, best first.
type settingTable struct {
	Name    string  `json:"name"`
	Entries []entry `json:"entries"`
}

// entry is one protocol's scores in a setting, one for each measure.
type entry struct {
	Protocol string  `json:"protocol"`
	Scores   []score `json:"scores"`
}

// score is an estimate with its rank, counted from 1. Equal values share a rank, and one that is not defined comes last.
// Two are ranked by the seeds that both have.
type score struct {
	Value display.Number `json:"value"`
	Low   display.Number `json:"low"`
	High  display.Number `json:"high"`
	Rank  int            `json:"rank"`
	// Runs counts the seeds that the value rests on, and LeftOut those in which there is none.
	Runs    int `json:"runs"`
	LeftOut int `json:"left_out"`

	entrant expr.Entrant
}

// rank returns nil if none of the ranking's experiments was run.
func (r *ranking) rank(study *expr.Study) (*standings, error) {
	s := &standings{Title: r.Title}
	for i, m := range r.Measures {
		s.Measures = append(s.Measures, m.Label)
		for _, experiment := range r.Experiments {
			answer, err := study.Entrants(expr.Question{Expression: m.expression, Experiment: experiment, Along: "protocol"})
			if err != nil && !lacksRuns(err) {
				return nil, fmt.Errorf("%s: %w", m.Label, err)
			}
			for _, point := range answer.Points {
				e := point.Value
				s.entry(point.At, len(r.Measures)).Scores[i] = score{Value: display.Number(e.Value), Low: display.Number(e.Low), High: display.Number(e.High),
					Runs: e.Seeds, LeftOut: e.LeftOut, entrant: e}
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
		slices.SortStableFunc(setting.Entries, func(a, b entry) int { return cmp.Compare(a.Scores[0].Rank, b.Scores[0].Rank) })
	}
	s.sumUp(r.Measures[0])
	return s, nil
}

// entry finds the entry at a place, and makes it first if need be.
func (s *standings) entry(at []expr.Place, measures int) *entry {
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
	i := slices.IndexFunc(s.Settings, func(known settingTable) bool { return known.Name == name })
	if i < 0 {
		i, s.Settings = len(s.Settings), append(s.Settings, settingTable{Name: name})
	}
	entries := &s.Settings[i].Entries
	j := slices.IndexFunc(*entries, func(known entry) bool { return known.Protocol == protocol })
	if j < 0 {
		undefined := display.Number(math.NaN())
		j, *entries = len(*entries), append(*entries, entry{protocol, slices.Repeat([]score{{Value: undefined, Low: undefined, High: undefined}}, measures)})
	}
	return &(*entries)[j]
}

// merit grows as a score gets better.
func (m measure) merit(value float64) float64 {
	switch {
	case math.IsNaN(value):
		return math.Inf(-1)
	case m.LowerIsBest:
		return -value
	default:
		return value
	}
}

func (m measure) rank(entries []entry, index int) {
	for _, entry := range entries {
		score := &entry.Scores[index]
		score.Rank = 1
		for _, other := range entries {
			mine, theirs := float64(score.Value), float64(other.Scores[index].Value)
			if score.Runs > 0 && other.Scores[index].Runs > 0 {
				mine, theirs = score.entrant.Against(other.Scores[index].entrant)
			}
			if m.merit(theirs) > m.merit(mine) {
				score.Rank++
			}
		}
	}
}

func (m measure) breaksDown(score, best score) bool {
	if m.LowerIsBest {
		return !(score.Value <= best.Value*breakdownFactor)
	}
	return !(score.Value >= best.Value/breakdownFactor)
}

func (s *standings) sumUp(first measure) {
	var protocols []string
	played := map[string]float64{}
	for _, setting := range s.Settings {
		for _, entry := range setting.Entries {
			i := indexOf(&protocols, entry.Protocol)
			if i == len(s.Overall) {
				s.Overall = append(s.Overall, standing{entry.Protocol, make([]float64, len(s.Measures)), []string{}, []string{}})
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
	slices.SortStableFunc(s.Overall, func(a, b standing) int { return cmp.Compare(a.MeanRanks[0], b.MeanRanks[0]) })
}

// settingWord leaves out the key, unless the value alone would be a bare number.
func settingWord(place expr.Place) string {
	if place.Numeric {
		return place.String()
	}
	return place.Value
}
