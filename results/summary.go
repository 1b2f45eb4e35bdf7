package results

import "slices"

// Summary is a sweep reduced to its points.
type Summary struct {
	*Folder
	Points []*Point
	// Runs counts the stored runs, of which some may have failed or been unfaithful.
	Runs, Failed, Unfaithful int
	// Failures holds the first few failed runs.
	Failures []Failure
	// Files counts the files that flows moved, and FilesIntact those that arrived with the right hash.
	Files, FilesIntact int
	// Only is the run of a sweep that has just one, without its links.
	Only *Run
}

// Point is the runs that differ only in their seed.
type Point struct {
	Number                   int
	Swept                    []Setting
	Protocol                 string
	Runs, Failed, Unfaithful int
	// FirstRuns numbers the runs that did not fail, up to a few hundred.
	FirstRuns []int

	// briefs has one for each of FirstRuns, and samples one for each of RunMetrics.
	briefs  []brief
	samples []Sample
}

// brief is the little of a run that comparing points seed by seed needs.
type brief struct {
	Seed   uint64
	values [len(briefMetrics)]float64
}

var briefMetrics = [...]string{"goodput_mbps", "delivery_ratio", "delay_mean_ms", "transmissions_per_packet"}

// Failure is why a run failed.
type Failure struct {
	Run   int    `json:"run"`
	Seed  uint64 `json:"seed"`
	Error string `json:"error"`
}

const (
	failuresListed = 10
	runsListed     = 300
)

// Sample returns a metric over the point's runs that did not fail. It is empty for an unknown name.
func (p *Point) Sample(metric string) Sample {
	at := slices.IndexFunc(RunMetrics, func(m Metric[*Totals]) bool { return m.Name == metric })
	if at < 0 {
		return Sample{}
	}
	return p.samples[at]
}

// Lead returns by how much the point exceeds another under each seed that both have. The metric
// must be goodput, delivery ratio, mean delay or transmissions per packet.
func (p *Point) Lead(over *Point, metric string) Sample {
	at := slices.Index(briefMetrics[:], metric)
	var lead Sample
	for _, run := range p.briefs {
		if twin := slices.IndexFunc(over.briefs, func(b brief) bool { return b.Seed == run.Seed }); twin >= 0 {
			lead.Add(run.values[at] - over.briefs[twin].values[at])
		}
	}
	return lead
}

// Summarise reads the stored runs, a few at a time, and averages those of each point.
func (f *Folder) Summarise() (*Summary, error) {
	summary := &Summary{Folder: f}
	for run, err := range f.Runs(WithoutLinks) {
		if err != nil {
			return nil, err
		}
		summary.add(run)
	}
	return summary, nil
}

func (s *Summary) add(run *Run) {
	at, found := slices.BinarySearchFunc(s.Points, run.Point, func(p *Point, number int) int { return p.Number - number })
	if !found {
		s.Points = slices.Insert(s.Points, at,
			&Point{Number: run.Point, Swept: run.Swept, Protocol: run.Protocol, samples: make([]Sample, len(RunMetrics))})
	}
	point := s.Points[at]
	s.Runs++
	point.Runs++
	s.Only = nil
	if run.Status != OK {
		s.Failed++
		point.Failed++
		if len(s.Failures) < failuresListed {
			s.Failures = append(s.Failures, Failure{run.Number, run.Seed, run.Error})
		}
		return
	}
	if s.Runs == 1 {
		only := *run
		only.linkLosses, only.Links = run.Losses(), nil
		s.Only = &only
	}
	if !run.Timing.Faithful {
		s.Unfaithful++
		point.Unfaithful++
	}
	s.countFiles(run)
	totals := run.Totals()
	kept := brief{Seed: run.Seed}
	for i, metric := range RunMetrics {
		value := metric.Of(totals)
		point.samples[i].Add(value)
		if at := slices.Index(briefMetrics[:], metric.Name); at >= 0 {
			kept.values[at] = value
		}
	}
	if len(point.FirstRuns) < runsListed {
		point.FirstRuns, point.briefs = append(point.FirstRuns, run.Number), append(point.briefs, kept)
	}
}

func (s *Summary) countFiles(run *Run) {
	for i := range run.Flows {
		if file := run.Flows[i].File; file != nil {
			s.Files++
			if file.Intact {
				s.FilesIntact++
			}
		}
	}
}
