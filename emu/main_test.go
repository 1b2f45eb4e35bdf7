package emu_test

import (
	"bytes"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/protocols"
)

func TestMain(m *testing.M) { emutest.Main(m, blunt) }

// line is three nodes in a row. The ends cannot hear each other, but take turns.
const line = `
warmup = "0s"
duration = "1s"
drain = "0s"
link = [{a = "n1", b = "n2"}, {a = "n2", b = "n3"}]
channel = {sense_hops = 2}
protocol.name = "static"
`

const steadyFlow = `
[[flow]]
from = "n1"
to = "n3"
rate = "100pps"
size = 200
`

// blunt is a protocol from outside the project. The ends of the line each send the largest frame
// to the middle, which counts those that arrive intact. A node panics if it is told to.
var blunt = protocols.Definition{Name: "blunt", Defaults: func() protocols.Settings { return &bluntSettings{} }}

type bluntSettings struct {
	Panic protocols.NodeName `toml:"panic"`
}

type bluntNode struct {
	host protocols.Host
	sent bool
}

func (s *bluntSettings) New(host protocols.Host) protocols.Protocol {
	if id, named := host.Network().Find(s.Panic); named && id == host.ID() {
		host.NewTimer(func() { panic("as told") }).Set(1)
	}
	return &bluntNode{host: host}
}

func largestPayload() []byte { return bytes.Repeat([]byte("12345678"), protocols.MaxPayload/8) }

func (n *bluntNode) Pull(protocols.Radio) (protocols.Transmission, bool) {
	frame := protocols.Frame{To: protocols.NodeID(1), Type: protocols.EtherCustom, Payload: largestPayload()}
	return protocols.Transmission{Frame: frame, Started: func() { n.sent = true }}, !n.sent && n.host.ID() != frame.To
}

func (n *bluntNode) Receive(_ protocols.Radio, frame protocols.Frame) {
	if bytes.Equal(frame.Payload, largestPayload()) {
		n.host.Counter("intact").Add(1)
	}
}

func (n *bluntNode) Send(protocols.Packet)        {}
func (n *bluntNode) Wants(protocols.Address) bool { return false }
func (n *bluntNode) Tables() []protocols.Table    { return nil }

// begun is a command that shows when a run's clock has started.
const begun = `
[[command]]
node = "n1"
run = ["sleep", "1000"]
`
