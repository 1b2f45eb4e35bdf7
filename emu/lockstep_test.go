package emu_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"meshemu/emu/internal/supervisor"
	"meshemu/internal/testing/conformance"
	"meshemu/internal/testing/emutest"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

// bothWays runs a scenario in the simulator and in namespaces, and expects the same record of each.
func bothWays(t *testing.T, desk *emutest.Desk, scenario string, flags ...string) *results.Run {
	t.Helper()
	flags = append(flags, desk.Write("mesh.toml", scenario), "--overwrite", "--out")
	desk.Must(slices.Concat([]string{"simulate"}, flags, []string{"simulated"})...)
	desk.Must(slices.Concat([]string{"emulate", "--clock", "virtual"}, flags, []string{"emulated"})...)
	simulated := desk.Stored("simulated")
	if diff := cmp.Diff(simulated, desk.Stored("emulated"), cmp.AllowUnexported(results.Run{})); diff != "" {
		t.Fatal(diff)
	}
	return simulated
}

func delivered(run *results.Run) (packets int64) {
	for _, flow := range run.Flows {
		packets += flow.Delivered
	}
	return packets
}

func TestVirtualClockRepeatsTheSimulatorUnderEveryProtocol(t *testing.T) {
	for _, definition := range builtin.All() {
		t.Run(definition.Name, func(t *testing.T) {
			warmup := "0s"
			if slices.Contains([]string{"olsr", "babel", "batman"}, definition.Name) || definition.NeedsCentre {
				warmup = "15s"
			}
			run := bothWays(t, emutest.New(t), conformance.Mesh, "--set", "protocol.name="+definition.Name,
				"--set", "protocol.linkstate=oracle", "--set", "warmup="+warmup, "--set", "duration=400ms", "--set", "drain=400ms")
			if delivered(run) == 0 {
				t.Error("nothing was delivered, so the comparison says little")
			}
		})
	}
}

const eventful = `
warmup = "0s"
duration = "3s"
drain = "0s"
topology = {kind = "grid", rows = 2, cols = 3, spacing = 90}
mobility = {model = "waypoint", speed = [10, 30]}
channel = {model = "shadowing", loss = 0.1, error = [-0.2, 0.0], gilbert_elliott = {}}
radio = {rts = true}
protocol = {name = "etx", linkstate = "oracle"}
flow = [{from = "n1", to = "n6", kind = "poisson", rate = "30pps"}]
event = [{at = "1s", action = "stop", node = "n6"}, {at = "1.5s", action = "restart", node = "n6"}]
`

func TestVirtualClockRepeatsMovementFaultsAndRecordings(t *testing.T) {
	desk := emutest.NewOrdinary(t)
	first := bothWays(t, desk, eventful, "--trace", "--pcap")
	sortedTrace := func(dir string) []string {
		return slices.Sorted(strings.Lines(desk.Read(dir + "/run-1/trace.jsonl")))
	}
	if trace := sortedTrace("emulated"); len(trace) == 0 || !slices.Equal(trace, sortedTrace("simulated")) {
		t.Error("the traces differ")
	}
	if second := bothWays(t, desk, eventful, "--set", "seed=2"); second.Digest == first.Digest {
		t.Error("another seed gives the same digest")
	}
}

func TestLargestFrameCrossesTheVeth(t *testing.T) {
	run := bothWays(t, emutest.New(t), line, "--set", "protocol.name=blunt")
	if got := run.Counter("intact"); got != 2 {
		t.Errorf("%d frames arrived intact, want 2", got)
	}
}

func TestSettingsOfZeroReachTheSupervisor(t *testing.T) {
	bothWays(t, emutest.New(t), line+`radio = {standard = "802.11n", mcs = 0, aggregate = false}`+steadyFlow)
}

// A request crosses to the supervisor as gob, which drops unexported fields and turns a pointer to a zero
// number into nil. Either would make a run differ from the simulator's only for some settings.
func TestRequestHasNothingThatGobLoses(t *testing.T) {
	harmless := map[string]string{"Interval": "it is never zero", "Radio": "it crosses as JSON", "derived": "a graph's cache", "Noise": "its bounds leave out zero"}
	seen := map[reflect.Type]bool{}
	var check func(path string, kind reflect.Type)
	check = func(path string, kind reflect.Type) {
		if seen[kind] {
			return
		}
		seen[kind] = true
		switch kind.Kind() {
		case reflect.Struct:
			for field := range kind.Fields() {
				switch {
				case harmless[field.Name] != "":
				case field.IsExported():
					check(path+"."+field.Name, field.Type)
				default:
					t.Errorf("%s.%s is unexported", path, field.Name)
				}
			}
		case reflect.Pointer:
			if kind.Elem().Kind() != reflect.Struct {
				t.Errorf("%s is a %v", path, kind)
			}
			check(path, kind.Elem())
		case reflect.Slice, reflect.Array, reflect.Map:
			check(path, kind.Elem())
		case reflect.Interface, reflect.Func, reflect.Chan:
			t.Errorf("%s is a %v", path, kind)
		default:
		}
	}
	check("Request", reflect.TypeFor[supervisor.Request]())
}
