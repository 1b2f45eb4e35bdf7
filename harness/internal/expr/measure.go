package expr

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"meshemu/internal/input"
	"meshemu/results"
)

// sizes are what expressions can ask of a run beside its metrics.
var sizes = results.Metrics[*run]{
	{Name: "duration_s", Of: func(r *run) float64 { return r.Duration.Seconds() }},
	{Name: "node_count", Of: func(r *run) float64 { return float64(len(r.Nodes)) }},
	{Name: "flow_count", Of: func(r *run) float64 {
		flows := map[int]bool{}
		for i := range r.Flows {
			flows[r.Flows[i].Flow] = true
		}
		return float64(len(flows))
	}},
}

// Builtins lists the names that need no definition.
func Builtins() []string {
	names := slices.Concat(results.RunMetrics.Names(), sizes.Names())
	for _, name := range results.FlowMetrics.Names() {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// measured compiles a number that each run of the scope's point has.
func (c *compiler) measured(x *Experiment, s scope, of func(*run) float64) (term, error) {
	point, err := s.point(x)
	if err != nil {
		return nil, err
	}
	c.used[s.experiment] = true
	values := make([]float64, len(c.seeds))
	for i, seed := range c.seeds {
		values[i] = math.NaN()
		if r := x.runs[point][seed]; r != nil {
			values[i] = of(r)
		}
	}
	if s.perSeed {
		return func(d draw) float64 { return values[d.seed] }, nil
	}
	c.noteGaps(values, s.experiment)
	return meanOf(values), nil
}

func (c *compiler) metric(name string, s scope) (term, error) {
	x, err := c.experiment(s.experiment)
	if err != nil {
		return nil, err
	}
	ofFlow, flowHas := results.FlowMetrics.Named(name)
	ofRun, runHas := results.RunMetrics.Named(name)
	if flowHas {
		if flow, selected, err := s.part(x, flowKey); err != nil {
			return nil, err
		} else if selected {
			return c.measured(x, s, func(r *run) float64 { return r.overReceivers(flow, ofFlow) })
		}
	}
	if ofNode, nodeHas := results.NodeMetrics.Named(name); nodeHas {
		return c.overNodes(x, s, ofNode.Of)
	}
	if runHas {
		return c.measured(x, s, c.noting(name, func(r *run) float64 { return ofRun.Of(r.totals) }))
	}
	if size, known := sizes.Named(name); known {
		return c.measured(x, s, size.Of)
	}
	if flowHas {
		return nil, fmt.Errorf("%s belongs to a flow: write %[1]s[flow=1]", name)
	}
	return nil, errors.New(input.Unknown("name", name, slices.Concat(sortedKeys(c.Definitions), Builtins())))
}

func (r *run) overReceivers(flow string, metric results.Metric[results.MeasuredFlow]) float64 {
	number, _ := strconv.Atoi(flow)
	var sample results.Sample
	for i := range r.Flows {
		if r.Flows[i].Flow == number {
			sample.Add(metric.Of(results.MeasuredFlow{Flow: &r.Flows[i], Window: r.Duration}))
		}
	}
	return sample.Mean()
}

// overNodes measures the selected node, or else sums over all.
func (c *compiler) overNodes(x *Experiment, s scope, of func(*results.Node) float64) (term, error) {
	name, selected, err := s.part(x, nodeKey)
	if err != nil {
		return nil, err
	}
	return c.measured(x, s, func(r *run) float64 {
		sum, found := 0.0, false
		for i := range r.Nodes {
			if !selected || r.Nodes[i].Name == name {
				sum, found = sum+of(&r.Nodes[i]), true
			}
		}
		if !found {
			return math.NaN()
		}
		return sum
	})
}

func (c *compiler) counter(name string, s scope) (term, error) {
	x, err := c.experiment(s.experiment)
	if err != nil {
		return nil, err
	}
	if len(x.seeds) > 0 && !x.counters[name] {
		c.doubts["Counted as 0: "+input.Unknown("counter", name, sortedKeys(x.counters))+"."] = true
	}
	return c.overNodes(x, s, func(n *results.Node) float64 { return float64(n.Counters[name]) })
}

func (c *compiler) swept(name string, s scope) (term, error) {
	x, err := c.experiment(s.experiment)
	if err != nil {
		return nil, err
	}
	key, err := x.key(name)
	if err != nil {
		return nil, err
	}
	value, err := s.value(x, key)
	if err != nil {
		return nil, err
	}
	place := x.places(key, []string{value})[0]
	return constant(place.Number), place.needNumber()
}

func (p Place) needNumber() error {
	if !p.Numeric {
		return fmt.Errorf("the values of %s, such as %q, are not numbers of one kind", p.Key, p.Value)
	}
	return nil
}
