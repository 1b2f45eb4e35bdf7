package run

import (
	"meshemu/harness/scenario"
	"meshemu/node"
)

func clocksOf(table *scenario.Clock) *node.Clocks {
	if table == nil {
		return nil
	}
	return &node.Clocks{MinOffset: table.Offset[0], MaxOffset: table.Offset[1], MinDrift: table.DriftPPM[0], MaxDrift: table.DriftPPM[1]}
}
