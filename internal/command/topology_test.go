package command

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/protocols/builtin"
)

// inTopologyFolder moves the test into a folder with some files.
func inTopologyFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"mesh.txt":  "from,to,cost,type\na,b,4,wifi\nb,c,1,wifi\nc,d,1,vpn\nd,e,1,wifi\n",
		"places":    "name,x,y\na,0,0\nb,30,40\n",
		"walk":      "0 0 0 10 100 0\n0 500 0\n",
		"line.toml": "[topology]\nnodes = 4\nspacing = 200\n",
		"empty":     "",
	} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func runTopology(args string) (stdout, stderr string, err error) {
	var out, warnings strings.Builder
	program := (&app{loader: scenario.Loader{Protocols: builtin.All()}, stdout: &out, stderr: &warnings}).program()
	err = program.Run(flagsFirst(program, strings.Fields("meshemu topology "+args)))
	return out.String(), warnings.String(), err
}

type meshSummary struct {
	Nodes, Links, Wired, Components, Diameter int
	Delivery                                  *struct{ Least, Median, Mean, Most float64 }
	Positions                                 map[string][2]float64
}

func summarise(t *testing.T, args string) (described meshSummary) {
	t.Helper()
	stdout, _, err := runTopology(args + " --json")
	if err == nil {
		err = json.Unmarshal([]byte(stdout), &described)
	}
	if err != nil {
		t.Fatalf("%s: %v", args, err)
	}
	return described
}

func TestTopologyCounts(t *testing.T) {
	inTopologyFolder(t)
	for args, want := range map[string][4]int{
		"mesh.txt":                 {5, 4, 1, 4},
		"mesh.txt --wireless-only": {5, 3, 2, 2},
		"--largest-part mesh.txt --wireless-only": {3, 2, 1, 2},
		"line.toml":                        {4, 3, 1, 3},
		"line.toml --range 400":            {4, 5, 1, 2},
		"line.toml --set topology.nodes=2": {2, 1, 1, 1},
	} {
		if s := summarise(t, args); [4]int{s.Nodes, s.Links, s.Components, s.Diameter} != want {
			t.Errorf("%s: got %+v, want %v", args, s, want)
		}
	}
	if s := summarise(t, "walk --at 5"); s.Positions["0"] != [2]float64{50, 0} || s.Links != 0 {
		t.Errorf("got %+v", s)
	}
}

func TestTopologyWarnsOfAnUnclearQuality(t *testing.T) {
	inTopologyFolder(t)
	stdout, stderr, err := runTopology("mesh.txt")
	if err != nil || !strings.Contains(stderr, "--quality etx") || strings.Contains(stdout, "Delivery") {
		t.Errorf("got %q, %q, %v", stdout, stderr, err)
	}
}

func TestTopologyConversionsReadBack(t *testing.T) {
	inTopologyFolder(t)
	for _, out := range []string{"out.json", "out.graphml", "out.csv", "out.toml"} {
		first := summarise(t, "mesh.txt --quality etx --positions places --svg map.svg --overwrite --out "+out)
		again := summarise(t, out+" --at 0s")
		if again.Links != 4 || again.Wired != 1 || *again.Delivery != *first.Delivery || again.Delivery.Least != 0.5 || again.Positions["b"] != [2]float64{30, 40} {
			t.Errorf("%s: got %+v", out, again)
		}
	}
	if drawing, _ := os.ReadFile("map.svg"); !strings.HasPrefix(string(drawing), "<svg") {
		t.Errorf("drew %q", drawing)
	}
}

func TestTopologyRefusalsWriteNothing(t *testing.T) {
	inTopologyFolder(t)
	for args, want := range map[string]string{
		"empty":                                 "empty:1: the file is empty",
		"absent.csv":                            "absent.csv: cannot be read",
		"mesh.txt --out new.csv":                "--quality etx",
		"mesh.txt --quality best":               "choose from",
		"walk --to dot":                         "choose from netjson",
		"walk --out new.png":                    "end the name in",
		"walk --to csv --json":                  "cannot both be printed",
		"walk --at soon":                        "--at",
		"walk --out line.toml":                  "--overwrite",
		"walk --at 1s --to csv --out ./new.svg": "the same file",
	} {
		if _, _, err := runTopology(args + " --svg new.svg"); !input.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) != 5 {
		t.Errorf("left %v", entries)
	}
}
