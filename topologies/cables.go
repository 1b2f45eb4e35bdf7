package topologies

import (
	"math"
	"slices"
	"time"

	"meshemu/protocols"
	"meshemu/topologies/internal/quality"
	"meshemu/topologies/internal/survey"
)

// The bounds of a cable, as in [LinkSpec].
const (
	longestDelay   = time.Hour
	leastBandwidth = 1e3
	mostBandwidth  = 1e13
)

// chooseMedium decides for the links that name none. They are radio links, unless all that the file
// says of any link is a delay or a bandwidth.
func (a *assembler) chooseMedium() {
	s := a.stated
	wired := a.spec.Medium == "wired"
	if a.spec.Medium == auto && slices.ContainsFunc(s.Links, func(l survey.Link) bool { return hasCableFields(&l) }) {
		wired = a.spec.Quality != quality.None && !slices.ContainsFunc(s.Links, func(l survey.Link) bool {
			return l.Wired || l.Radio || l.Key != nil || l.Details().Signal.Key != nil
		})
		if wired {
			s.Notes.Addf("the links have only delays or bandwidths, so they were taken as cables; set medium to radio if they are not")
		}
	}
	for i := range s.Links {
		s.Links[i].Wired = s.Links[i].Wired || wired && !s.Links[i].Radio
	}
}

func hasCableFields(l *survey.Link) bool {
	return l.Details().Delay.Key != nil || l.Details().Bandwidth.Key != nil
}

// keepCables drops the records of radio links, and returns the ends of the others.
func (a *assembler) keepCables(ends [][2]protocols.NodeID) [][2]protocols.NodeID {
	s, kept := a.stated, 0
	for i, link := range s.Links {
		if link.Wired {
			s.Links[kept], ends[kept] = link, ends[i]
			kept++
		} else {
			s.Notes.Count(0, "records of radio links, left out since positions decide")
		}
	}
	s.Links = s.Links[:kept]
	return ends[:kept]
}

// takeCable reads a record's delay and bandwidth.
func (a *assembler) takeCable(r *report) error {
	s, line, details := a.stated, r.stated.Line, r.stated.Details()
	if !r.stated.Wired {
		for _, cell := range [...]survey.Cell{details.Delay, details.Bandwidth} {
			if cell.Key != nil {
				s.Notes.Count(line, "radio links whose "+survey.Quote(cell.Key.Name)+" is not used, as only a cable's is; medium = wired makes cables of links without a type")
			}
		}
		return nil
	}
	read := func(cell survey.Cell, least, most float64, usual string) (float64, error) {
		if survey.Missing(cell.Text) {
			return 0, nil
		}
		value, assumed, ok := cell.Quantity()
		if !ok || value != 0 && (value < least || value > most) {
			return 0, s.Errorf(line, "a cable cannot have %s for its %s", survey.Quote(cell.Text), survey.Quote(cell.Key.Name))
		}
		if assumed {
			s.Notes.Count(0, "values of "+survey.Quote(cell.Key.Name)+" without a unit, taken as "+usual)
		}
		return value, nil
	}
	seconds, err := read(details.Delay, 0, longestDelay.Seconds(), "milliseconds")
	if err != nil {
		return err
	}
	bits, err := read(details.Bandwidth, leastBandwidth, mostBandwidth, "Mb/s, or above 100,000 as b/s")
	r.delay, r.bandwidth = time.Duration(math.Round(seconds*float64(time.Second))), protocols.Rate(math.Round(bits))
	return err
}
