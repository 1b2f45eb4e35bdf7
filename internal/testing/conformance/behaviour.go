package conformance

import "testing"

func repeats(t *testing.T, s subject) {
	first, again, other := s.run(t, nil), s.run(t, nil), s.run(t, nil, "seed=2")
	if first.Digest != again.Digest {
		t.Errorf("one seed gave the digests %s and %s", first.Digest, again.Digest)
	}
	if first.Digest == other.Digest {
		t.Errorf("two seeds gave the digest %s", first.Digest)
	}
}

// saturated replaces the flows with two that overload the mesh from both ends.
const saturated = `flow=[{from="s", to="d", size=2000}, {from="d", to="s", size=700}]`

func delivers(t *testing.T, s subject) {
	for _, radios := range []string{"radio.channels=[1]", "radio.channels=[1,6]"} {
		light := s.run(t, nil, radios)
		light.wantDelivery(t, s.leastDelivery())
		light.wantClean(t)
		for _, host := range light.nodes.Hosts {
			for _, table := range host.Tables() {
				for _, row := range table.Rows {
					if len(row) != len(table.Columns) {
						t.Fatalf("table %q has the columns %q, and the row %q", table.Name, table.Columns, row)
					}
				}
			}
		}
		heavy := s.run(t, nil, radios, saturated, "duration=3s", "channel.gilbert_elliott={mean_good='400ms', mean_bad='20ms'}")
		heavy.wantDelivery(t, 0)
		heavy.wantClean(t)
	}
}

func keepsToVia(t *testing.T, s subject) {
	for _, name := range relaysOutsideVia(t, s) {
		t.Errorf("%s is not in via, and sent frames of data", name)
	}
}

// relaysOutsideVia keeps the flows to the detour, and returns the other nodes that carried them.
func relaysOutsideVia(t *testing.T, s subject) (names []string) {
	o := s.run(t, nil, `flow.via=["c", "e", "f"]`)
	o.wantDelivery(t, s.leastDelivery())
	for _, node := range o.Nodes {
		if node.Transmissions > node.Control && (node.Name == "a" || node.Name == "b") {
			names = append(names, node.Name)
		}
	}
	return names
}

// runningOn has flows start early and run through a fault, and measures them well after it.
var runningOn = []string{"flow.start=20s", "warmup=100s"}

func survivesCut(t *testing.T, s subject) {
	o := s.run(t, nil, append([]string{`event={at="25s", action="cut", link=["a", "b"]}`}, runningOn...)...)
	o.wantClean(t)
	if !s.definition.FixedRoutes {
		// The detour has one hop more.
		o.wantDelivery(t, 0.9*s.leastDelivery())
	}
}

func survivesRestarts(t *testing.T, s subject) {
	o := s.run(t, nil, append([]string{`event=[
		{at="25s", action="stop", node="a"}, {at="28s", action="restart", node="a"},
		{at="31s", action="restart", node="s"}, {at="34s", action="restart", node="b"}]`}, runningOn...)...)
	o.wantDelivery(t, s.leastDelivery())
	// A receiver that restarts has forgotten what it delivered, so duplicates are not held against it.
	for i := range o.Flows {
		if o.Flows[i].To == "s" {
			o.Flows[i].Duplicates = 0
		}
	}
	o.wantClean(t)
}
