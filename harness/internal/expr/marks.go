package expr

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"meshemu/results"
)

// history is the values that one piece of one node's state took, in order.
type history []results.Mark

func wildcard(pattern string) *regexp.Regexp {
	quoted := regexp.QuoteMeta(strings.ToValidUTF8(pattern, "\uFFFD"))
	return regexp.MustCompile(`(?s)^` + strings.ReplaceAll(quoted, `\*`, `.*`) + `$`)
}

// mark compiles a call of marks, held or marked.
func (c *compiler) mark(function, name, value string, s scope) (term, error) {
	x, err := c.experiment(s.experiment)
	if err != nil {
		return nil, err
	}
	node, selected, err := s.part(x, nodeKey)
	if err != nil {
		return nil, err
	}
	named, valued := wildcard(name), wildcard(value)
	if len(x.seeds) > 0 && !slices.ContainsFunc(sortedKeys(x.marks), named.MatchString) {
		c.doubts[fmt.Sprintf("No run has a mark named %q.", name)] = true
	}
	return c.measured(x, s, func(r *run) float64 {
		histories := r.histories(func(m results.Mark) bool { return (!selected || m.Node == node) && named.MatchString(m.Name) })
		start, end := r.Warmup, r.Warmup+r.Duration
		count := 0
		var sample results.Sample
		for _, h := range histories {
			switch function {
			case "marks":
				count += h.count(valued, start)
			case "held":
				sample.Add(h.share(valued, start, end))
			default:
				sample.Add(h.lastNumber())
			}
		}
		if function == "marks" {
			return float64(count)
		}
		return sample.Mean()
	})
}

// histories gathers the wanted marks up to the end of the window.
func (r *run) histories(wanted func(results.Mark) bool) []history {
	var histories []history
	index := map[[2]string]int{}
	for _, mark := range r.Marks {
		if mark.At >= r.Warmup+r.Duration || !wanted(mark) {
			continue
		}
		piece := [2]string{mark.Node, mark.Name}
		if _, known := index[piece]; !known {
			index[piece], histories = len(histories), append(histories, nil)
		}
		histories[index[piece]] = append(histories[index[piece]], mark)
	}
	return histories
}

func (h history) count(value *regexp.Regexp, start time.Duration) int {
	count := 0
	for _, mark := range h {
		if mark.At >= start && value.MatchString(mark.Value) {
			count++
		}
	}
	return count
}

func (h history) share(value *regexp.Regexp, start, end time.Duration) float64 {
	var held time.Duration
	until := end
	for _, mark := range slices.Backward(h) {
		from := max(mark.At, start)
		if value.MatchString(mark.Value) {
			held += until - from
		}
		until = from
	}
	return float64(held) / float64(end-start)
}

func (h history) lastNumber() float64 {
	if number, err := strconv.ParseFloat(h[len(h)-1].Value, 64); err == nil {
		return number
	}
	return math.NaN()
}
