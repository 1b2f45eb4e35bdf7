package conformance

import (
	"fmt"
	"testing"

	"meshemu/harness/run"
	"meshemu/harness/scenario"
	"meshemu/protocols"
	"meshemu/results"
)

// Mesh is the suite's scenario, short of the protocol's name. The way through a and b is the better
// one, and c, e and f make a detour.
//
//	s - a - b - d
//	 \         /
//	  c - e - f
const Mesh = `
warmup = "20s"
duration = "10s"
drain = "10s"
channel = {sense_hops = 2}
radio = {channels = [1, 6]}
link = [
  {a = "s", b = "a", delivery = 0.9}, {a = "a", b = "b", delivery = 0.9}, {a = "b", b = "d", delivery = 0.9},
  {a = "s", b = "c", delivery = 0.9}, {a = "c", b = "e", delivery = 0.9}, {a = "e", b = "f", delivery = 0.9},
  {a = "f", b = "d", delivery = 0.9},
]
flow = [
  {from = "s", to = "d", kind = "cbr", rate = "40pps", size = 1472},
  {from = "d", to = "s", kind = "poisson", rate = "20pps", size = 300},
  {from = "s", to = "d", kind = "poisson", rate = "5pps", size = 16},
]
`

// subject is a protocol under test, in one configuration.
type subject struct {
	definition protocols.Definition
	linkState  string
}

// outcome is a finished run, and its nodes as it left them.
type outcome struct {
	*results.Run
	nodes *run.Local
}

// run simulates the mesh with KEY=VALUE settings. between, if not nil, stands between the nodes and the medium.
func (s subject) run(t testing.TB, between func(*run.Local) run.Nodes, sets ...string) outcome {
	t.Helper()
	sets = append([]string{"protocol.name=" + s.definition.Name, "protocol.linkstate=" + s.linkState}, sets...)
	loader := scenario.Loader{Protocols: scenario.Registry{s.definition}}
	sweep, err := loader.Parse("conformance", []byte(Mesh), scenario.FilesIn("."), sets...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := run.NewPlan(sweep.Points[0], sweep.Points[0].Seed)
	if err != nil {
		t.Fatal(err)
	}
	local := &run.Local{}
	if err := local.Start(plan, s.definition); err != nil {
		t.Fatal(err)
	}
	nodes := run.Nodes(local)
	if between != nil {
		nodes = between(local)
	}
	result, err := run.Lockstep(t.Context(), plan, nodes, nil)
	if err != nil {
		t.Fatal(err)
	}
	return outcome{result, local}
}

// leastDelivery is what a light flow must reach. Multicast protocols send each hop once, with no
// retry, and three links of 0.9 then deliver 0.73.
func (s subject) leastDelivery() float64 {
	if s.definition.Serves(protocols.Unicast) {
		return 0.9
	}
	return 0.5
}

// wantDelivery fails the test if the flows together deliver less than a share of what they sent.
func (o outcome) wantDelivery(t *testing.T, least float64) {
	t.Helper()
	var sent, delivered int64
	summary := ""
	for _, flow := range o.Flows {
		sent, delivered = sent+flow.Sent, delivered+flow.Delivered
		summary += fmt.Sprintf(" %s to %s: %d of %d;", flow.From, flow.To, flow.Delivered, flow.Sent)
		if flow.Delivered == 0 {
			t.Errorf("flow %d delivered nothing", flow.Flow)
		}
	}
	if float64(delivered) < least*float64(sent) {
		t.Errorf("delivered less than %.0f%%:%s", 100*least, summary)
	}
}

// wantClean fails the test if any packet arrived damaged, in the wrong place or twice.
func (o outcome) wantClean(t *testing.T) {
	t.Helper()
	for _, node := range o.Nodes {
		if node.Corrupt > 0 {
			t.Errorf("%s was given %d corrupt packets", node.Name, node.Corrupt)
		}
	}
	for _, flow := range o.Flows {
		if flow.Duplicates > 0 {
			t.Errorf("flow %d delivered %d duplicates", flow.Flow, flow.Duplicates)
		}
	}
}
