package report

import (
	"encoding/json"
	"io"

	"meshemu/internal/display"
	"meshemu/results"
)

type jsonTally struct {
	Runs       int `json:"runs"`
	Failed     int `json:"failed"`
	Unfaithful int `json:"unfaithful"`
}

type jsonSample struct {
	Mean   display.Number `json:"mean"`
	Margin display.Number `json:"ci95"`
	N      int            `json:"n"`
}

type jsonPoint struct {
	Point    int               `json:"point"`
	Protocol string            `json:"protocol"`
	Swept    map[string]string `json:"swept"`
	jsonTally
	Metrics map[string]jsonSample `json:"metrics"`
}

// WriteJSON writes the summary as one JSON object.
func WriteJSON(w io.Writer, s *results.Summary) error {
	points := []jsonPoint{}
	for _, p := range s.Points {
		point := jsonPoint{p.Number, p.Protocol, map[string]string{}, jsonTally{p.Runs, p.Failed, p.Unfaithful}, map[string]jsonSample{}}
		for _, setting := range p.Swept {
			point.Swept[setting.Key] = setting.Value
		}
		for _, name := range s.Columns() {
			sample := p.Sample(name)
			point.Metrics[name] = jsonSample{display.Number(sample.Mean()), display.Number(sample.Margin()), sample.N}
		}
		points = append(points, point)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Name    string       `json:"name"`
		Mode    results.Mode `json:"mode"`
		Folder  string       `json:"folder"`
		Planned int          `json:"planned"`
		jsonTally
		Failures     []results.Failure `json:"failures"`
		Warnings     []string          `json:"warnings"`
		Points       []jsonPoint       `json:"points"`
		Expectations []check           `json:"expectations"`
	}{s.Manifest.Name, s.Manifest.Mode, s.Dir, s.Manifest.Planned(), jsonTally{s.Runs, s.Failed, s.Unfaithful},
		append([]results.Failure{}, s.Failures...), append([]string{}, s.Warnings()...), points, checksOf(s)})
}
