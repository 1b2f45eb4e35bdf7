package run_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"meshemu/internal/testing/simtest"
)

// around returns a scenario of forty seconds on a topology file.
func around(t *testing.T, file, rest string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mesh")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprintf("warmup = '0s'\nduration = '40s'\ntopology.path = %q\n%s", path, rest)
}

func TestMeasuredLinksAreReplayed(t *testing.T) {
	// The direct link dies after 10 s, and that by way of c works from 30 s on.
	scenario := around(t, "time,src,dst,pdr\n0,a,b,1\n10,a,b,0\n0,a,c,1\n0,c,b,0\n30,c,b,1\n",
		"topology.replay = true\nprotocol.linkstate = 'oracle'\nflow = [{from = 'a', to = 'b', rate = '10pps'}]")
	run := simtest.Run(t, scenario)
	if got := run.Flows[0].Delivered; got < 199 || got > 201 || len(run.Events) > 0 {
		t.Errorf("%d packets arrived, and the events are %v", got, run.Events)
	}
	if got := simtest.Run(t, scenario, "topology.replay=false").Flows[0].Delivered; got < 300 {
		t.Errorf("%d packets arrived over the links' means", got)
	}
}

const visitors = `<fcd-export>
<timestep time="0"><vehicle id="bus" x="0" y="0"/><vehicle id="cab" x="0" y="9"/></timestep>
<timestep time="10"><vehicle id="bus" x="0" y="0"/><vehicle id="van" x="50" y="0"/></timestep>
<timestep time="25"><vehicle id="bus" x="0" y="0"/></timestep></fcd-export>`

func TestAVehicleReceivesOnlyWhileItIsPresent(t *testing.T) {
	for _, protocol := range []string{"protocol.name=static", "protocol.linkstate=oracle"} {
		run := simtest.Run(t, around(t, visitors, "flow = [{from = 'bus', to = 'van', rate = '10pps'}]"), protocol)
		if got := run.Flows[0].Delivered; got < 149 || got > 151 {
			t.Errorf("%s: %d packets arrived in 15 s", protocol, got)
		}
	}
	plan, _ := simtest.Plan(t, around(t, visitors, "flow = [{from = 'random', to = 'random', count = 6, rate = '1pps'}]"))
	for _, flow := range plan.Flows {
		if van := plan.Medium.Topology.IDs()["van"]; flow.From == van || flow.Receivers[0].Node == van {
			t.Errorf("a random flow has an absent end: %+v", flow)
		}
	}
}

func TestNodesOutOfRangeAreRefusedForThat(t *testing.T) {
	got := refusal(around(t, "name,x,y\na,0,0\nb,900,0\nc,1200,0\n", "flow = [{from = 'random', to = 'random', rate = '1pps'}]"))
	if !strings.Contains(got, "out of each other's range") || !strings.Contains(got, "300 m apart; raise channel.range from 250") {
		t.Error(got)
	}
}
