package quality

import (
	"fmt"
	"math"
	"slices"

	"meshemu/topologies/internal/survey"
)

// Signal is how strongly one direction of a link arrives. Its kind is empty if that is not known.
type Signal struct {
	Kind     string
	Decibels float64
}

// The meanings of a signal. A Gain becomes a PathLoss.
const (
	SNR      = "snr"
	RSSI     = "rssi"
	PathLoss = "path_loss"
	Gain     = "gain"
)

// Margin returns roughly the decibels by which a signal is above what the best receiver needs from
// the strongest sender. It orders signals, and tells which pairs have no link.
func (s Signal) Margin() float64 {
	switch s.Kind {
	case SNR:
		return s.Decibels + 20
	case RSSI:
		return s.Decibels + 115
	case PathLoss:
		return 135 - s.Decibels
	}
	return 0
}

// Delivery returns what stands for the delivery of a link that its signal decides.
func (s Signal) Delivery() float64 {
	if s.Margin() > 0 {
		return 1
	}
	return 0
}

// possible keeps to the bounds of a scenario's keys.
func (s Signal) possible() bool {
	switch s.Kind {
	case SNR:
		return math.Abs(s.Decibels) <= 200
	case RSSI:
		return s.Decibels >= -400 && s.Decibels <= 0
	}
	return s.Decibels >= 0 && s.Decibels <= 400
}

// findUnnamedSignals turns qualities into signals where the user says that they are, where the user
// picked a field of signals, or where weights are all far below zero.
func findUnnamedSignals(s *survey.Survey, choice Choice) {
	asked := choice.Signal != Auto && choice.Signal != None
	if choice.Meaning != Auto && choice.Meaning != BySignal || choice.Scale > 0 {
		return
	}
	found := false
	for i := range s.Links {
		link := &s.Links[i]
		if link.Details().Signal.Key != nil && s.Wanted.QualityKey == "" {
			return
		}
		if link.Key == nil || survey.Missing(link.Quality) {
			continue
		}
		hint := link.Key.Hint
		value, _, _ := survey.Cell{Key: link.Key, Text: link.Quality}.Quantity()
		named := hint == survey.HintSNR || hint == survey.HintRSSI || hint == survey.HintPathLoss
		if unnamed := hint == survey.HintNone || hint == survey.HintCost; !named && !(unnamed && (asked || value <= -typicalOfWideScale)) {
			return
		}
		found = true
	}
	for i := range s.Links {
		if found && s.Links[i].Key != nil {
			s.Links[i].TakeAsSignal()
		}
	}
}

// signalColumn is all the signals that came from fields of one name.
type signalColumn struct {
	key   *survey.Key
	links []int
	// sorted holds the numbers that are not 0, and noisy counts the records that also give their noise.
	sorted []float64
	noisy  int
}

func gatherSignals(s *survey.Survey) []*signalColumn {
	var columns []*signalColumn
	byKey := map[*survey.Key]*signalColumn{}
	for i := range s.Links {
		d := s.Links[i].Details()
		if d.Signal.Key == nil || survey.Missing(d.Signal.Text) || s.Links[i].Wired {
			continue
		}
		if byKey[d.Signal.Key] == nil {
			byKey[d.Signal.Key] = &signalColumn{key: d.Signal.Key}
			columns = append(columns, byKey[d.Signal.Key])
		}
		c := byKey[d.Signal.Key]
		c.links = append(c.links, i)
		value, _, ok := d.Signal.Quantity()
		if ok && value != 0 {
			c.sorted = append(c.sorted, value)
		}
		if d.Noise.Key != nil {
			if noise, _, ok := d.Noise.Quantity(); ok && (noise < 0) == (value < 0) {
				c.noisy++
			}
		}
	}
	for _, c := range columns {
		slices.Sort(c.sorted)
	}
	return columns
}

// signalRule turns a number into a signal.
type signalRule struct {
	kind            string
	negate, denoise bool
}

// decide picks the column's rule, or returns false if only the user can. alone is true if the links
// have no deliveries, so that a wrong guess would change them.
func (c *signalColumn) decide(choice string, alone bool) (signalRule, bool) {
	var low, middle float64
	if len(c.sorted) > 0 {
		low, middle = c.sorted[0], c.sorted[len(c.sorted)/2]
	}
	// No receiver gets -20 dBm from its weakest neighbour.
	const leastMagnitude = 20
	hint := c.key.Hint
	switch {
	case choice == SNR, choice == Auto && hint == survey.HintSNR:
		return signalRule{kind: SNR, denoise: c.noisy == len(c.links)}, true
	case choice == PathLoss, choice == Gain, choice == Auto && hint == survey.HintPathLoss:
		return signalRule{kind: PathLoss, negate: middle < 0}, true
	case choice == RSSI:
		return signalRule{kind: RSSI, negate: middle > 0}, true
	case c.noisy == len(c.links):
		return signalRule{kind: SNR, denoise: true}, true
	case middle <= 0:
		return signalRule{kind: RSSI}, true
	}
	return signalRule{kind: SNR}, !alone && low < leastMagnitude && c.key.Unit != "dbm"
}

func (r signalRule) describe(c *signalColumn, alone bool) string {
	text := survey.Quote(c.key.Name)
	switch {
	case r.denoise:
		text += " less the noise"
	case r.negate:
		text += " with its sign turned"
	}
	text += map[string]string{SNR: " is the SNR in dB", RSSI: " is the received power in dBm", PathLoss: " is the path loss in dB"}[r.kind]
	if alone {
		return text + ", and decides the delivery"
	}
	return text + `, which counts only if channel.model is "physical"`
}

// read returns no signal for the 0 by which files mark a pair that heard nothing.
func (r signalRule) read(cell, noise survey.Cell) (Signal, bool) {
	value, _, ok := cell.Quantity()
	if infinite, _, isNumber := survey.Number(cell.Text); isNumber && math.IsInf(infinite, 0) && (infinite < 0 || r.kind == PathLoss) {
		return Signal{}, true
	}
	if ok && value == 0 && (r.kind == RSSI || r.denoise) {
		return Signal{}, true
	}
	if r.denoise {
		floor, _, _ := noise.Quantity()
		value -= floor
	}
	if r.negate {
		value = 0 - value
	}
	signal := Signal{r.kind, value}
	if !ok || !signal.possible() {
		return Signal{}, false
	}
	return signal, true
}

// takeSignals adds the signals to the values, and reports whether the file has any. If alone is true
// they stand in for deliveries.
func (r *Reading) takeSignals(s *survey.Survey, choice Choice, alone bool) (bool, error) {
	columns := gatherSignals(s)
	if choice.Signal == None {
		if len(columns) > 0 {
			r.Asked = append(r.Asked, "the signals are left out, as asked")
		}
		return false, nil
	}
	for _, c := range columns {
		rule, ok := c.decide(choice.Signal, alone)
		if !ok {
			r.doubtSignal(s, c, alone)
			continue
		}
		decides := alone || s.Links[c.links[0]].Details().BySignal
		if choice.Signal == Auto {
			r.Rules = append(r.Rules, rule.describe(c, decides))
		} else {
			r.Asked = append(r.Asked, rule.describe(c, decides))
		}
		for _, i := range c.links {
			if err := rule.apply(s, &s.Links[i], &r.Values[i], alone); err != nil {
				return false, err
			}
		}
	}
	return len(columns) > 0, nil
}

func (r *Reading) doubtSignal(s *survey.Survey, c *signalColumn, alone bool) {
	problem := fmt.Sprintf("the numbers in %s run from %g to %g, so they may be dB above the noise, or dBm without their sign",
		survey.Quote(c.key.Name), c.sorted[0], c.sorted[len(c.sorted)-1])
	if !alone {
		s.Notes.Addf("%s; they are not used unless signal is snr or rssi", problem)
		return
	}
	r.Doubts = append(r.Doubts, survey.Doubt{
		Problem: problem,
		Ways:    [][]survey.Option{{{Key: "signal", Value: SNR}}, {{Key: "signal", Value: RSSI}}, {{Key: "quality", Value: None}}},
	})
}

func (r signalRule) apply(s *survey.Survey, link *survey.Link, value *Value, alone bool) error {
	d := link.Details()
	for side, cell := range [...]survey.Cell{d.Signal, d.ReverseSignal} {
		if survey.Missing(cell.Text) {
			continue
		}
		signal, ok := r.read(cell, d.Noise)
		switch {
		case !ok && alone:
			return s.Errorf(link.Line, "%s has %s for its %s, which is no strength in decibels", name(*link), survey.Quote(cell.Text), survey.Quote(cell.Key.Name))
		case !ok:
			s.Notes.CountExample(link.Line, "signals that cannot be read, left out", cell.Text)
		}
		if (side == 1) != link.Inbound {
			value.ReverseSignal = signal
		} else {
			value.Signal = signal
		}
		value.HasReverse = value.HasReverse || alone && side == 1
	}
	if value.BySignal = alone || d.BySignal; alone {
		value.Forward, value.Reverse, value.Given, value.Sample = value.Signal.Delivery(), value.ReverseSignal.Delivery(), true, true
	}
	return nil
}
