// Package sdn is the control plane of Zhu, Yang, Zhao and Yu, "Towards Effective Intra-flow Network
// Coding in Software Defined Wireless Mesh Networks".
//
// Every node runs an [Agent], which reports its links and keeps a flow table. One node also runs the
// [Controller], which plans each flow from those reports. Their messages cross the mesh hop by hop
// on the last radio, and are repeated until the far end acknowledges them.
//
// All state is soft. A router that has lost a rule asks again at the next table miss, and a
// controller that has lost a flow relearns it from the source's next refresh.
package sdn

import (
	"time"

	"meshemu/protocols"
)

// Settings holds the parameters that the software-defined protocols share.
type Settings struct {
	// Controller is the controller's node. Without it, that is Network.Centre.
	Controller protocols.NodeName `toml:"controller"`
	// Reports says whether routers answer every PACKET_OUT, or only when a link has changed by Change.
	Reports string  `toml:"reports" oneof:"periodic on_change"`
	Change  float64 `toml:"change" above:"0" max:"1"`
	// IdleTimeout is how long an unused rule lasts.
	IdleTimeout time.Duration `toml:"idle_timeout" min:"100ms" max:"1h"`
	// MaxFlows is how many flows the controller accepts at once.
	MaxFlows int `toml:"max_flows" min:"1" max:"65535"`
	// Hysteresis is the share of a flow's cost that other routers must save to replace its own.
	Hysteresis float64 `toml:"hysteresis" min:"0" max:"1"`
	// Retry is the first wait for an acknowledgement, and Timeout the time after which a message is given up.
	Retry   time.Duration `toml:"retry" min:"1ms" max:"1m"`
	Timeout time.Duration `toml:"timeout" min:"100ms" max:"10m"`
}

const (
	periodic = "periodic"
	onChange = "on_change"
)

// DefaultSettings returns the defaults.
func DefaultSettings() Settings {
	return Settings{
		Reports: periodic, Change: 0.25, IdleTimeout: 10 * time.Second, MaxFlows: 4096, Hysteresis: 0.1,
		Retry: 200 * time.Millisecond, Timeout: 5 * time.Second,
	}
}

// DataRadio carries flows. With one radio it carries control messages too.
const DataRadio protocols.Radio = 0

func controlRadio(network *protocols.Network) protocols.Radio {
	return protocols.Radio(network.Radios - 1)
}

func (s *Settings) controller(network *protocols.Network) protocols.NodeID {
	if id, named := network.Find(s.Controller); named {
		return id
	}
	return network.Centre
}

const (
	// tick is how often the controller reviews its plans, and a router its connection.
	tick = time.Second
	// refreshInterval is how often a source tells the controller that its flow goes on.
	refreshInterval = 5 * time.Second
	// missedIntervals is how many of a periodic message may be missed before its sender counts as gone.
	missedIntervals = 3
	// censusRounds is how often routers report although nothing has changed.
	censusRounds = 6
)

// silence is how long a router waits for a new PACKET_OUT.
func silence(network *protocols.Network) time.Duration {
	return missedIntervals * max(network.Probe.Flood, network.Probe.Interval)
}
