package scenario

import (
	"time"

	"meshemu/internal/input"
	"meshemu/node/traffic"
)

// Flow is a [[flow]] table, which may stand for several flows.
type Flow struct {
	From *string  `toml:"from"`
	To   []string `toml:"to"`
	// Pairs and EachRow take the place of From and To.
	Pairs    [][]string `toml:"pairs"`
	EachRow  bool       `toml:"each_row"`
	BothWays bool       `toml:"both_ways"`

	// Count, MinHops and MaxHops apply where an end is "random".
	Count   int `toml:"count" min:"0" max:"10000"`
	MinHops int `toml:"min_hops" min:"1"`
	MaxHops int `toml:"max_hops" min:"1"`

	// Receivers is the size of a group that is drawn at random.
	Receivers int      `toml:"receivers" min:"1"`
	Group     *string  `toml:"group"`
	Members   []Member `toml:"member"`

	Kind  traffic.Kind   `toml:"kind" oneof:"saturate cbr poisson file"`
	Rate  *traffic.Load  `toml:"rate"`
	Path  *string        `toml:"path"`
	Size  int            `toml:"size" min:"16" max:"2000"`
	Start *time.Duration `toml:"start" min:"0s"`
	Stop  *time.Duration `toml:"stop" min:"0s"`
	Via   []string       `toml:"via"`
	Hops  []string       `toml:"hops"`
}

// SetDefaults fills a table that the scenario has begun.
func (f *Flow) SetDefaults() { *f = Flow{Count: 1, Size: 1400} }

// Member is a [[flow.member]] table: one stay of a node in a flow's group.
type Member struct {
	Node  string         `toml:"node" required:"true"`
	Join  time.Duration  `toml:"join" min:"0s"`
	Leave *time.Duration `toml:"leave" min:"0s"`
}

// resolve checks all that does not depend on the topology. key is the flow's own path.
func (f *Flow) resolve(key string, s *Scenario) error {
	if f.Kind == "" {
		switch {
		case f.Path != nil:
			f.Kind = traffic.File
		case f.Rate != nil || s.Traffic.Total != nil:
			f.Kind = traffic.CBR
		default:
			f.Kind = traffic.Saturate
		}
	}
	paced, named := f.Kind == traffic.CBR || f.Kind == traffic.Poisson, f.Pairs == nil && !f.EachRow
	switch {
	case paced && f.Rate == nil && s.Traffic.Total == nil:
		return input.AtKey(key+".rate", `is missing; a %s flow needs one, such as "500kbps" or "4pps"`, f.Kind)
	case !paced && f.Rate != nil:
		return input.AtKey(key+".rate", "does not apply to a %s flow; choose kind cbr or poisson, or leave it out", f.Kind)
	case f.Kind == traffic.File && f.Path == nil:
		return input.AtKey(key+".path", "is missing; a file flow needs the file to send")
	case f.Kind != traffic.File && f.Path != nil:
		return input.AtKey(key+".path", `applies only to kind = "file"`)
	case f.Kind == traffic.File && f.Size == traffic.StampSize:
		return input.AtKey(key+".size", "leaves no room for the file after the %d bytes that number each packet", traffic.StampSize)
	case !named && (f.From != nil || f.To != nil || f.Pairs != nil && f.EachRow):
		return input.AtKey(key, "takes only one of: from and to, pairs, each_row")
	case named && f.From == nil:
		return input.AtKey(key+".from", `is missing; name a node, or "first", "last" or "random"`)
	case named && len(f.To) == 0 && len(f.Members) == 0 && f.Receivers == 0:
		return input.AtKey(key+".to", `is missing; name a node, a list of nodes, or "first", "last", "random" or "broadcast"`)
	case f.MaxHops != 0 && f.MinHops > f.MaxHops:
		return input.AtKey(key+".min_hops", "is above max_hops")
	case f.Hops != nil && (f.Via != nil || f.EachRow):
		return input.AtKey(key+".hops", "is the whole route, and goes with neither via nor each_row")
	case f.Start != nil && f.Stop != nil && *f.Stop <= *f.Start:
		return input.AtKey(key+".stop", "is not after start")
	}
	for _, pair := range f.Pairs {
		if len(pair) != 2 {
			return input.AtKey(key+".pairs", `must list pairs of nodes, such as [["n1", "n5"], ["n2", "n4"]]`)
		}
	}
	for i, member := range f.Members {
		if member.Leave != nil && *member.Leave <= member.Join {
			return input.AtKey(input.Item(key+".member", i)+".leave", "is not after join")
		}
	}
	return nil
}
