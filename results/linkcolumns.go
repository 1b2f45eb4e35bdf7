package results

import "errors"

// linkColumns is how links are stored: a run can have ten thousand, and a list for each field is
// several times smaller and quicker than an object for each link.
type linkColumns struct {
	// From and To are indices into Names.
	Names    []string           `json:"names"`
	From     []int              `json:"from"`
	To       []int              `json:"to"`
	Channel  []int              `json:"channel"`
	Expected []float64          `json:"expected"`
	Attempts []int64            `json:"attempts"`
	Received []int64            `json:"received"`
	Carried  []int64            `json:"carried"`
	Losses   map[string][]int64 `json:"losses"`
}

func columnsOf(links []Link) linkColumns {
	c := linkColumns{Losses: map[string][]int64{}}
	indices := map[string]int{}
	index := func(name string) int {
		at, known := indices[name]
		if !known {
			at = len(c.Names)
			indices[name], c.Names = at, append(c.Names, name)
		}
		return at
	}
	for i, link := range links {
		c.From, c.To = append(c.From, index(link.From)), append(c.To, index(link.To))
		c.Channel, c.Expected = append(c.Channel, link.Channel), append(c.Expected, link.Expected)
		c.Attempts, c.Received, c.Carried = append(c.Attempts, link.Attempts), append(c.Received, link.Received), append(c.Carried, link.Carried)
		for cause, lost := range link.Losses {
			if c.Losses[cause] == nil {
				c.Losses[cause] = make([]int64, len(links))
			}
			c.Losses[cause][i] = lost
		}
	}
	return c
}

var errRaggedLinks = errors.New("the columns of its links do not fit together")

func (c linkColumns) links() ([]Link, error) {
	count := len(c.From)
	for _, length := range []int{len(c.To), len(c.Channel), len(c.Expected), len(c.Attempts), len(c.Received), len(c.Carried)} {
		if length != count {
			return nil, errRaggedLinks
		}
	}
	links := make([]Link, count)
	for i := range links {
		if min(c.From[i], c.To[i]) < 0 || max(c.From[i], c.To[i]) >= len(c.Names) {
			return nil, errRaggedLinks
		}
		links[i] = Link{From: c.Names[c.From[i]], To: c.Names[c.To[i]], Channel: c.Channel[i], Expected: c.Expected[i],
			Attempts: c.Attempts[i], Received: c.Received[i], Carried: c.Carried[i]}
	}
	for cause, column := range c.Losses {
		if len(column) != count {
			return nil, errRaggedLinks
		}
		for i, lost := range column {
			if lost == 0 {
				continue
			}
			if links[i].Losses == nil {
				links[i].Losses = Counts{}
			}
			links[i].Losses[cause] = lost
		}
	}
	return links, nil
}
