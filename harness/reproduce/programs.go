package reproduce

import (
	"slices"

	"meshemu/harness/scenario"
	"meshemu/results"
)

// Mode returns how the plan's runs are made: by the simulator, unless a daemon or a command needs namespaces.
func (plan *Plan) Mode() results.Mode {
	for _, sweep := range plan.sweeps {
		if sweep != nil && slices.ContainsFunc(sweep.Points, (*scenario.Point).RunsPrograms) {
			return results.EmulateVirtual
		}
	}
	return results.Simulate
}
