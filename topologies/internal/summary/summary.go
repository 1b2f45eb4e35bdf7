// Package summary describes a topology in figures, for people and as JSON.
package summary

import (
	"cmp"
	"maps"
	"slices"

	"meshemu/protocols"
	"meshemu/topologies"
	"meshemu/topologies/internal/partition"
)

// Summary is the output of `meshemu topology`. Its JSON keys are an interface.
type Summary struct {
	File   string `json:"file"`
	Format string `json:"format"`
	Nodes  int    `json:"nodes"`
	Placed int    `json:"placed"`
	// Links counts unordered pairs, of which some are wired, work one way only, or not at all.
	Links  int `json:"links"`
	Wired  int `json:"wired"`
	OneWay int `json:"one_way"`
	Dead   int `json:"dead"`
	// Range is set where positions decide the links.
	Range       float64 `json:"range,omitempty"`
	Components  int     `json:"components"`
	LargestPart int     `json:"largest_part"`
	Diameter    int     `json:"diameter"`
	// DiameterIsBound is true if the mesh is too large to be sure that the diameter is no higher.
	DiameterIsBound bool `json:"diameter_is_lower_bound,omitempty"`
	// Delivery is over the directions of wireless links that deliver anything. It is nil if unknown.
	Delivery *Spread `json:"delivery,omitempty"`
	Rates    []Rated `json:"rates,omitempty"`
	// Signals is over the directions of radio links that have one, by its key in a scenario.
	Signals map[string]Spread `json:"signals,omitempty"`
	// Delay and Bandwidth are over the cables that have one.
	Delay     *Spread `json:"delay_ms,omitempty"`
	Bandwidth *Spread `json:"bandwidth_mbps,omitempty"`
	// Measured is the time of the links' last measurement in seconds, and Changes counts those to be replayed.
	Measured float64 `json:"measured_s,omitempty"`
	Changes  int     `json:"link_changes,omitempty"`
	// Visitors counts the nodes that come or go, and Absent names those that are away at the instant shown.
	Visitors int      `json:"nodes_that_come_or_go,omitempty"`
	Absent   []string `json:"absent,omitempty"`
	// Heights holds those that are not 0.
	Heights map[string]float64 `json:"heights,omitempty"`
	// Movement is the time of a trace's last waypoint, in seconds.
	Movement  float64               `json:"movement_s,omitempty"`
	Positions map[string][2]float64 `json:"positions,omitempty"`
	Rules     []string              `json:"rules"`
	Notes     []string              `json:"notes"`
	Warnings  []string              `json:"warnings"`

	names []string
}

// Spread describes a set of numbers, one for each direction of some links.
type Spread struct {
	DirectedLinks int     `json:"directed_links"`
	Least         float64 `json:"least"`
	Median        float64 `json:"median"`
	Mean          float64 `json:"mean"`
	Most          float64 `json:"most"`
}

// Rated describes the deliveries at one bit rate.
type Rated struct {
	Rate string `json:"rate"`
	Spread
}

// Of describes a document, given the links that it has or that its positions make. rated says
// whether their deliveries are known.
func Of(document *topologies.Document, links []topologies.Link, rated bool) *Summary {
	parts := Parts(len(document.Nodes), links)
	s := &Summary{
		File: document.File, Format: document.Format,
		Nodes: len(document.Nodes), Links: len(links), Components: len(parts), LargestPart: len(parts[0]),
		Rules: append(append([]string{}, document.Asked...), document.Rules...), Notes: append([]string{}, document.Notes...), Warnings: []string{},
	}
	hops, exact := diameter(s.Nodes, links, parts)
	s.Diameter, s.DiameterIsBound = hops, !exact
	for _, node := range document.Nodes {
		if node.Placed {
			s.Placed++
		}
	}
	for _, track := range document.Tracks {
		s.Movement = max(s.Movement, track[len(track)-1].At.Seconds())
	}
	visitors := map[protocols.NodeID]bool{}
	for _, absence := range document.Absences {
		visitors[absence.Node] = true
	}
	s.Measured, s.Changes, s.Visitors = document.Measured.Seconds(), len(document.Changes), len(visitors)
	s.countLinks(links)
	s.measureDetails(links)
	if rated {
		s.measureLinks(links)
	}
	return s
}

// Parts returns the nodes of each connected part that the links make, the largest first.
func Parts(nodes int, links []topologies.Link) [][]protocols.NodeID {
	p := partition.New(nodes)
	for _, link := range links {
		p.Join(int(link.A), int(link.B))
	}
	return p.Parts()
}

// ShowPositions adds the positions of the nodes that have one, and names those that are absent.
func (s *Summary) ShowPositions(nodes []topologies.Node, absent map[protocols.NodeID]bool) {
	s.Positions, s.Heights = map[string][2]float64{}, map[string]float64{}
	for i, node := range nodes {
		if absent[protocols.NodeID(i)] {
			s.Absent = append(s.Absent, node.Name)
		} else if node.Placed {
			if node.Position.Z != 0 {
				s.Heights[node.Name] = node.Position.Z
			}
			s.names = append(s.names, node.Name)
			s.Positions[node.Name] = [2]float64{node.Position.X, node.Position.Y}
		}
	}
}

func (s *Summary) countLinks(links []topologies.Link) {
	for _, link := range links {
		forward, reverse := link.Delivery, link.Reverse
		for _, rated := range link.ByRate {
			forward, reverse = cmp.Or(forward, rated.Delivery), cmp.Or(reverse, rated.Reverse)
		}
		if link.Wired {
			s.Wired++
		}
		if forward == 0 && reverse == 0 {
			s.Dead++
		} else if forward == 0 || reverse == 0 {
			s.OneWay++
		}
	}
}

func (s *Summary) measureLinks(links []topologies.Link) {
	var plain []float64
	byRate := map[protocols.Rate][]float64{}
	for _, link := range links {
		if link.Wired || link.BySignal {
			continue
		}
		plain = append(plain, link.Delivery, link.Reverse)
		for _, rated := range link.ByRate {
			byRate[rated.Rate] = append(byRate[rated.Rate], rated.Delivery, rated.Reverse)
		}
	}
	if spread := spreadOf(plain); spread.DirectedLinks > 0 {
		s.Delivery = &spread
	}
	for _, rate := range slices.Sorted(maps.Keys(byRate)) {
		s.Rates = append(s.Rates, Rated{rate.String(), spreadOf(byRate[rate])})
	}
}

var signalKeys = map[topologies.SignalKind]string{topologies.SNR: "snr_db", topologies.RSSI: "rssi_dbm", topologies.PathLoss: "path_loss_db"}

func (s *Summary) measureDetails(links []topologies.Link) {
	var delays, bandwidths []float64
	signals := map[string][]float64{}
	for _, link := range links {
		if delay := float64(link.Delay) / 1e6; delay > 0 {
			delays = append(delays, delay, delay)
		}
		if bandwidth := float64(link.Bandwidth) / 1e6; bandwidth > 0 {
			bandwidths = append(bandwidths, bandwidth, bandwidth)
		}
		for i, signal := range [...]topologies.Signal{link.Signal, link.ReverseSignal} {
			if key := signalKeys[signal.Kind]; key != "" && [...]float64{link.Delivery, link.Reverse}[i] > 0 {
				signals[key] = append(signals[key], signal.Decibels)
			}
		}
	}
	if len(delays) > 0 {
		s.Delay = new(describe(delays))
	}
	if len(bandwidths) > 0 {
		s.Bandwidth = new(describe(bandwidths))
	}
	s.Signals = map[string]Spread{}
	for key, values := range signals {
		s.Signals[key] = describe(values)
	}
}

// spreadOf describes the deliveries that are not 0.
func spreadOf(deliveries []float64) Spread {
	return describe(slices.DeleteFunc(deliveries, func(d float64) bool { return d == 0 }))
}

func describe(values []float64) Spread {
	n := len(values)
	if n == 0 {
		return Spread{}
	}
	slices.Sort(values)
	sum := 0.0
	for _, d := range values {
		sum += d
	}
	return Spread{n, values[0], (values[(n-1)/2] + values[n/2]) / 2, sum / float64(n), values[n-1]}
}
