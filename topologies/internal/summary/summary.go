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
	// Movement is the time of a trace's last waypoint, in seconds.
	Movement  float64               `json:"movement_s,omitempty"`
	Positions map[string][2]float64 `json:"positions,omitempty"`
	Rules     []string              `json:"rules"`
	Notes     []string              `json:"notes"`
	Warnings  []string              `json:"warnings"`

	names []string
}

// Spread describes a set of deliveries.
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
	s.countLinks(links)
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

// ShowPositions adds the positions of the nodes that have one.
func (s *Summary) ShowPositions(nodes []topologies.Node) {
	s.Positions = map[string][2]float64{}
	for _, node := range nodes {
		if node.Placed {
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
		if link.Wired {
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

func spreadOf(deliveries []float64) Spread {
	deliveries = slices.DeleteFunc(deliveries, func(d float64) bool { return d == 0 })
	n := len(deliveries)
	if n == 0 {
		return Spread{}
	}
	slices.Sort(deliveries)
	sum := 0.0
	for _, d := range deliveries {
		sum += d
	}
	return Spread{n, deliveries[0], (deliveries[(n-1)/2] + deliveries[n/2]) / 2, sum / float64(n), deliveries[n-1]}
}
