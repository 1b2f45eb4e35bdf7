package protocols

// Definition describes a protocol to the harness.
type Definition struct {
	// Name is the value of protocol.name in a scenario, and the name of the protocol's table.
	Name string
	// Summary is the line that `meshemu list` prints.
	Summary string
	// Defaults returns a pointer to a new struct of settings, holding the default values.
	Defaults func() Settings
	// Carries lists the kinds of destination that the protocol serves. Zero means Unicast.
	Carries Traffic
	// Overhears asks for unicast frames that are addressed to other nodes too.
	Overhears bool
	// FixedRoutes marks a protocol whose routes an operator installs before the run. It is given
	// the oracle whatever the scenario's linkstate says, and is not expected to survive a cut.
	FixedRoutes bool
	// NeedsCentre has the harness fill in [Network.Centre].
	NeedsCentre bool
}

// Traffic is a set of kinds of destination.
type Traffic uint8

// The kinds of destination.
const (
	Unicast Traffic = 1 << iota
	Multicast
	OneHopBroadcast
)

// Serves reports whether the protocol carries that kind of traffic.
func (d Definition) Serves(kind Traffic) bool {
	if d.Carries == 0 {
		return kind == Unicast
	}
	return d.Carries&kind != 0
}

// Settings holds a protocol's parameters, read from the scenario's [protocol.NAME] table.
//
// Each exported field is a key, named by its `toml` tag. It may be a bool, an integer, a float64, a
// string, a [time.Duration], a [Rate], a [NodeName], a slice of those, or a struct for a nested
// table; the keys of an embedded struct count as the outer one's. The tags `min`, `max` and `above`
// bound a value, and `oneof` lists a string's choices with spaces between:
//
//	Batch int           `toml:"batch" min:"1" max:"128"`
//	Wait  time.Duration `toml:"wait" above:"0s"`
//
// If the struct has a method `Validate() error`, it is called once the keys are read.
type Settings interface {
	// New starts the protocol on one node. It runs again, for a fresh state, when a node restarts.
	New(Host) Protocol
}

// NodeName is a setting that names a node. Unless it is empty, the harness checks that the node exists.
type NodeName string

// Protocol is one node's instance of a protocol.
type Protocol interface {
	// Send takes a packet from the node's applications. What it cannot keep goes to [Host.Drop].
	Send(Packet)
	// Wants reports whether the protocol has room and use for another packet to that address.
	// A saturating source sends for as long as it is true, so it must turn false after a few
	// calls of Send. A lab waits for it to be true, as the sign that a route exists.
	Wants(Address) bool
	// Receive takes a frame that a radio decoded.
	Receive(Radio, Frame)
	// Pull returns what the radio should send next, or false for nothing.
	Pull(Radio) (Transmission, bool)
	// Tables describes the protocol's state for `meshemu status`.
	Tables() []Table
}

// GroupMember is implemented by protocols that carry [Multicast]. The host calls it when the node's
// applications join or leave a group.
type GroupMember interface {
	Join(group Address)
	Leave(group Address)
}

// Table is a piece of protocol state in readable form, such as neighbours or routes.
type Table struct {
	Name    string     `json:"name"`
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
}
