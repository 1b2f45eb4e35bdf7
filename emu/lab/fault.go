package lab

import (
	"fmt"
	"slices"

	"meshemu/harness/run"
	"meshemu/internal/input"
	"meshemu/internal/units"
	"meshemu/topologies"
)

// Fault is a change to a live mesh.
type Fault struct {
	Action run.Action `json:"action"`
	// Nodes names a node, or the two ends of a link.
	Nodes []string `json:"nodes"`
	// Delivery is from the first end to the second, and Reverse is back, for run.Degrade and run.Add.
	Delivery float64 `json:"delivery"`
	Reverse  float64 `json:"reverse"`
	// Position is where run.Move puts the node, at the height that it has.
	Position topologies.Point `json:"position,omitzero"`
}

// ParseLinkFault reads the arguments of `meshemu link`. The action may also follow the two nodes.
func ParseLinkFault(args []string) (Fault, error) {
	actions := []string{string(run.Cut), string(run.Degrade), string(run.Restore), string(run.Add)}
	const usage = "usage: meshemu link cut A B | restore A B | degrade A B DELIVERY [REVERSE] | add A B [DELIVERY [REVERSE]]"
	if len(args) < 3 {
		return Fault{}, input.Errorf(usage)
	}
	fault, numbers := Fault{Action: run.Action(args[0]), Nodes: args[1:3]}, args[3:]
	if !slices.Contains(actions, args[0]) {
		if !slices.Contains(actions, args[2]) {
			return Fault{}, input.Errorf("%s", input.Unknown("action", args[0], actions))
		}
		fault.Action, fault.Nodes = run.Action(args[2]), args[:2]
	}
	if fault.Action == run.Add && len(numbers) == 0 {
		numbers = []string{"1"}
	}
	if len(numbers) > 2 || (len(numbers) > 0) != (fault.Action == run.Degrade || fault.Action == run.Add) {
		return Fault{}, input.Errorf(usage)
	}
	for i, text := range numbers {
		delivery, err := units.ParseNumber(text)
		if err != nil || !(delivery >= 0 && delivery <= 1) {
			return Fault{}, input.Errorf("the delivery is %q, and must be from 0 to 1, or a percentage", text)
		}
		if fault.Reverse = delivery; i == 0 {
			fault.Delivery = delivery
		}
	}
	return fault, nil
}

// Apply makes the change in a lab.
func (f Fault) Apply(lab string) error {
	_, err := ask(lab, request{Fault: &f})
	return err
}

func (s server) apply(f *Fault) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	change := run.Change{Action: f.Action, Delivery: f.Delivery, Reverse: f.Reverse, X: f.Position.X, Y: f.Position.Y}
	if change.A, err = s.find(f.Nodes[0]); err != nil {
		return err
	}
	if change.B, err = s.find(f.Nodes[len(f.Nodes)-1]); err != nil {
		return err
	}
	return s.live.Apply(change)
}

// String describes a fault of a link.
func (f Fault) String() string {
	if f.Action == run.Cut {
		return fmt.Sprintf("link %s - %s is cut", f.Nodes[0], f.Nodes[1])
	}
	return fmt.Sprintf("link %s - %s is degraded to %.3g, and %.3g in reverse", f.Nodes[0], f.Nodes[1], f.Delivery, f.Reverse)
}
