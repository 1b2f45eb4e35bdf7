package harness_test

import (
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"meshemu/emu/external"
	"meshemu/harness"
	"meshemu/harness/scenario"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
	"meshemu/results"
	"meshemu/results/store"
)

// forge changes a stored run, and gives it valid checksums.
func (d desk) forge(dir string, number int, change func(*results.Run)) {
	d.t.Helper()
	folder, err := store.Open(d.Path(dir))
	must(d.t, err)
	run, err := folder.Run(number, results.WithLinks)
	must(d.t, err)
	change(run)
	must(d.t, folder.Add(run))
}

func TestRerunConfirmsOrNamesWhatWasAltered(t *testing.T) {
	d := newDesk(t)
	d.simulate("made").Expect(0)
	d.remove("sweep.toml", "mesh.csv", "letter.txt")
	must(t, os.Rename(d.Path("made"), d.Path("sent")))
	d.Start("rerun", "sent", "--out", "again").Expect(0, "sent: confirmed: 12 runs")
	d.expectSame("sent", "again")
	d.Start("rerun", "sent", "--out", "sent").Expect(2, "not an empty folder")
	d.Start("rerun", "sent", "--run", "13").Expect(2, "has no run 13")
	if out := d.Must("rerun", "sent", "--run", "2", "--json"); !json.Valid([]byte(out)) || !strings.Contains(out, `"runs": 1,`) {
		t.Error(out)
	}

	digest := d.Column("sent/runs.csv", "digest")[4]
	edit := func(name, old, replacement string) { d.Write(name, strings.Replace(d.Read(name), old, replacement, 1)) }
	for want, alter := range map[string]func(){
		"run 5 (protocol.name=etx, seed 1): the stored digest is 00, and the new one " + digest: func() {
			d.forge("copy", 5, func(run *results.Run) { run.Digest = "00" })
		},
		"run 6 (protocol.name=etx, seed 2): the digest is the same, but the record differs in its flows": func() {
			d.forge("copy", 6, func(run *results.Run) { run.Flows[0].Bytes++ })
		},
		"the record of run 7 is damaged or was altered":           func() { d.Write("copy/runs/000007.jsonl.gz", "") },
		"runs.csv does not match the records in runs/ for run 5":  func() { edit("copy/runs.csv", digest, "00") },
		"flows.csv does not match the records in runs/ for run 8": func() { d.remove("copy/runs/000008.jsonl.gz") },
		"summary.csv does not match the records in runs/ for point 2": func() {
			edit("copy/summary.csv", "etx,4,", "etx,40,")
		},
		"scenario.toml is not the scenario in manifest.json": func() { edit("copy/scenario.toml", "seed = 1", "seed = 2") },
	} {
		d.remove("copy")
		must(t, os.CopyFS(d.Path("copy"), os.DirFS(d.Path("sent"))))
		alter()
		d.Start("rerun", "copy").Expect(1, "NOT CONFIRMED", want)
	}
	edit("sent/inputs/2-mesh.csv", "0.9", "1.0")
	d.Start("rerun", "sent").Expect(2, `copy of the input file "mesh.csv" was altered`)
}

func TestRerunInNamespaces(t *testing.T) {
	d := newDesk(t)
	d.Must("emulate", "sweep.toml", "--clock", "virtual", "--set", "protocol.name=etx", "--set", "seeds=1", "--out", "virtual")
	d.Start("rerun", "virtual").Expect(0, "with the same digests")

	// No host is so slow that this mesh carries a gigabit.
	d.Must("emulate", "sweep.toml", "--set", "protocol.name=etx", "--set", "seeds=1", "--out", "real")
	d.forge("real", 1, func(run *results.Run) { run.Flows[0].Bytes = 1e9 })
	d.Must("report", "real")
	if out := d.Start("rerun", "real").Expect(1, "point 1 (etx): goodput_mbps was 16000"); strings.Contains(out.Stdout, "digest") {
		t.Error(out.Stdout)
	}
}

// Rerun and Slurm's tasks both rest on this.
func TestEveryBuiltInScenarioIsRecalledAsItWas(t *testing.T) {
	loader := scenario.Loader{Protocols: append(builtin.All(), external.Definition), BuiltIn: testenv.Experiments(t)}
	for _, name := range loader.BuiltInNames() {
		want, err := loader.Load(name)
		must(t, err)
		got, err := harness.Recall(loader, &store.Folder{Folder: &results.Folder{Manifest: results.Manifest{Scenario: want.Resolved(), Runs: want.Runs()}}})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for i, point := range want.Points {
			a, b := *point.Scenario, *got.Points[i].Scenario
			a.Protocol.Definition.Defaults, b.Protocol.Definition.Defaults = nil, nil
			if !reflect.DeepEqual(a, b) || !reflect.DeepEqual(point.Swept, got.Points[i].Swept) {
				t.Errorf("%s, point %d: %s", name, i+1, cmp.Diff(a, b, cmp.Exporter(func(reflect.Type) bool { return true })))
				break
			}
		}
	}
}

func TestALabKeepsItsInputsAndIsNotRepeated(t *testing.T) {
	d := newDesk(t)
	d.NeedTUN()
	d.Must("up", "mesh.csv", "--set", "protocol.name=static", "--set", "warmup=0s", "--out", "lab")
	d.Must("down")
	if d.Read("lab/inputs/1-mesh.csv") != mesh {
		t.Error("the copy differs")
	}
	d.Start("rerun", "lab").Expect(2, "holds a lab")
}
