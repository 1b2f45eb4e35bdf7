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

	Kind  traffic.Kind   `toml:"kind" oneof:"saturate cbr poisson file onoff voip replay tcp web"`
	Rate  *traffic.Load  `toml:"rate"`
	Path  *string        `toml:"path"`
	Size  int            `toml:"size" min:"16" max:"2000"`
	Start *time.Duration `toml:"start" min:"0s"`
	Stop  *time.Duration `toml:"stop" min:"0s"`
	Via   []string       `toml:"via"`
	Hops  []string       `toml:"hops"`
	DSCP  *uint8         `toml:"dscp" min:"0" max:"63"`

	// On, Off and Periods apply to onoff, and Codec to voip.
	On      *time.Duration `toml:"on" min:"1ms"`
	Off     *time.Duration `toml:"off" min:"1ms"`
	Periods traffic.Law    `toml:"periods" oneof:"exponential pareto fixed"`
	Codec   traffic.Codec  `toml:"codec" oneof:"g711 g729"`

	// The rest apply to tcp and web, but Sigma and Think only to web.
	Bytes      int64              `toml:"bytes" min:"16" max:"1e15"`
	Congestion traffic.Congestion `toml:"congestion" oneof:"cubic reno"`
	Window     int                `toml:"window" min:"128" max:"67108864"`
	Sigma      *float64           `toml:"sigma" min:"0" max:"3"`
	Think      *time.Duration     `toml:"think" min:"0s"`
}

// SetDefaults fills a table that the scenario has begun.
func (f *Flow) SetDefaults() { *f = Flow{Count: 1} }

// Member is a [[flow.member]] table: one stay of a node in a flow's group.
type Member struct {
	Node  string         `toml:"node" required:"true"`
	Join  time.Duration  `toml:"join" min:"0s"`
	Leave *time.Duration `toml:"leave" min:"0s"`
}

// resolve checks all that does not depend on the topology. key is the flow's own path.
func (f *Flow) resolve(key string, s *Scenario) error {
	if err := f.resolveKind(key, s); err != nil {
		return err
	}
	named := f.Pairs == nil && !f.EachRow
	switch {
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
