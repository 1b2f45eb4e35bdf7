package conformance

import (
	"fmt"
	"testing"
)

func losesNothingSilently(t *testing.T, s subject) {
	for _, loss := range silentLosses(t, s) {
		t.Errorf("on perfect links %s. A protocol must deliver a packet, pass it on, or give it to Host.Drop", loss)
	}
}

// silentLosses tries a line, where no second copy makes up for a lost one, and then one quiet link,
// where no collision can be blamed for a packet that coding hides.
func silentLosses(t *testing.T, s subject) (losses []string) {
	for _, mesh := range [][]string{
		{`link=[{a="s", b="a"}, {a="a", b="b"}, {a="b", b="d"}]`},
		{`link=[{a="s", b="d"}]`, `flow=[{from="s", to="d", rate="20pps", size=100}]`},
	} {
		for _, node := range s.run(t, nil, mesh...).Nodes {
			if packets := node.Activity.Vanished; packets > 0 {
				losses = append(losses, fmt.Sprintf("%d packets vanished at %s", packets, node.Name))
			}
		}
		if len(losses) > 0 {
			break
		}
	}
	return losses
}
