package results

import (
	"math"
	"slices"
	"time"

	"meshemu/internal/display"
)

// Journeys is what following each of a flow's packets showed.
type Journeys struct {
	// Fates counts the packets that were sent and not delivered, each once, by one of [Fates].
	Fates Counts `json:"fates,omitempty"`
	// Jitter is the mean difference between the delays of packets that arrived one after the other.
	Jitter time.Duration `json:"jitter"`
	// Hops is the mean over delivered packets, and zero where coding hid their paths.
	Hops float64 `json:"hops,omitempty"`
	// Outage is the longest time in the window in which no packet was sent that arrived.
	Outage time.Duration `json:"outage"`
}

// Fates are the keys of [Journeys.Fates], in the order of their columns: the [DropCauses], and three more.
var Fates = slices.Concat(DropCauses, []string{"unheard", "in_flight", "vanished"})

// Activity is more of what a node did in the window.
type Activity struct {
	// Receiving is the time for which frames were arriving, summed over radios. Energy is in joules.
	Receiving time.Duration `json:"receiving"`
	Energy    float64       `json:"energy"`
	// Vanished counts the packets that were lost without a word after this node had them.
	Vanished int64 `json:"vanished,omitempty"`
	// RouteChanges counts the changes to its routes, and RouteFlaps those that soon undid the last. Both
	// are -1 if there were too many to record.
	RouteChanges int64 `json:"route_changes,omitempty"`
	RouteFlaps   int64 `json:"route_flaps,omitempty"`
}

// journeyMetrics are those that one flow and the sum of a run's flows both have.
func journeyMetrics[T any](flow func(T) *Flow) Metrics[T] {
	metric := func(name, label, unit string, of func(*Flow) float64) Metric[T] {
		return Metric[T]{name, label, unit, func(whole T) float64 {
			if f := flow(whole); f.Journeys != nil {
				return of(f)
			}
			return math.NaN()
		}}
	}
	list := Metrics[T]{
		metric("jitter_ms", "Jitter", "ms", func(f *Flow) float64 {
			if f.Delivered < 2 {
				return math.NaN()
			}
			return milliseconds(f.Journeys.Jitter)
		}),
		metric("hops_mean", "Hops", "", func(f *Flow) float64 { return positive(f.Journeys.Hops) }),
		metric("outage_max_s", "Longest outage", "s", func(f *Flow) float64 { return f.Journeys.Outage.Seconds() }),
	}
	for _, fate := range Fates {
		list = append(list, metric("fate_"+fate, "Not delivered: "+display.Words(fate), "packets", func(f *Flow) float64 {
			return float64(f.Journeys.Fates[fate])
		}))
	}
	return list
}

// journeys sums those of the run's flows. It is nil for a run from before packets were followed.
func (r *Run) journeys() *Journeys {
	if r.Series == nil {
		return nil
	}
	all := &Journeys{Fates: Counts{}}
	var jitter, pairs, hops, delivered float64
	for i := range r.Flows {
		j, packets := r.Flows[i].Journeys, float64(r.Flows[i].Delivered)
		if j == nil {
			continue
		}
		for fate, count := range j.Fates {
			all.Fates[fate] += count
		}
		all.Outage = max(all.Outage, j.Outage)
		if packets > 0 {
			jitter, pairs = jitter+float64(float64(j.Jitter)*(packets-1)), pairs+packets-1
			hops, delivered = hops+float64(positive(j.Hops)*packets), delivered+packets
		}
	}
	all.Jitter, all.Hops = time.Duration(jitter/max(pairs, 1)), hops/delivered
	return all
}

func activityMetric(name, label, unit string, of func(*Activity) float64) Metric[*Node] {
	return Metric[*Node]{name, label, unit, func(n *Node) float64 {
		if n.Activity == nil || of(n.Activity) < 0 {
			return math.NaN()
		}
		return of(n.Activity)
	}}
}

var activityMetrics = Metrics[*Node]{
	activityMetric("receiving_s", "Time spent receiving", "s", func(a *Activity) float64 { return a.Receiving.Seconds() }),
	activityMetric("energy_j", "Radio energy", "J", func(a *Activity) float64 { return a.Energy }),
	activityMetric("route_changes", "Route changes", "", func(a *Activity) float64 { return float64(a.RouteChanges) }),
	activityMetric("route_flaps", "Route flaps", "", func(a *Activity) float64 { return float64(a.RouteFlaps) }),
}

// DeadFlows counts the flows that delivered nothing to any receiver.
func (r *Run) DeadFlows() int {
	alive := map[int]bool{}
	for i := range r.Flows {
		flow := &r.Flows[i]
		alive[flow.Flow] = alive[flow.Flow] || flow.Delivered > 0 || flow.Bytes > 0
	}
	dead := 0
	for _, lives := range alive {
		if !lives {
			dead++
		}
	}
	return dead
}

// worst is undefined without events, and if the flows never got over one.
func (r *Run) worst(of func(Event) time.Duration) float64 {
	worst := math.NaN()
	for i, event := range r.Events {
		if i == 0 {
			worst = 0
		}
		worst = max(worst, seconds(of(event)))
	}
	return worst
}
