// The tests here run the real program, to see that sweeps survive what happens to them.
package harness_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/display"
	"meshemu/internal/testing/emutest"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
	"meshemu/results"
)

func TestMain(m *testing.M) { emutest.Main(m, gated) }

// gated is the protocol static, except that a run waits while the working folder has a file "hold",
// fails if it has one named "break", and takes ever more memory if it has one named "leak".
var gated = protocols.Definition{Name: "gated", FixedRoutes: true, Defaults: func() protocols.Settings { return &gate{} }}

type gate struct{}

func (*gate) New(host protocols.Host) protocols.Protocol {
	for exists("hold") {
		time.Sleep(20 * time.Millisecond)
	}
	for held := [][]byte{}; exists("leak"); time.Sleep(2 * time.Millisecond) {
		held = append(held, make([]byte, 1<<20))
	}
	if exists("break") {
		panic("as told")
	}
	all := builtin.All()
	return all[slices.IndexFunc(all, func(d protocols.Definition) bool { return d.Name == "static" })].Defaults().New(host)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

const (
	mesh = "source,target,delivery,reverse\na,b,0.9,0.8\nb,c,0.7,0.9\na,c,0.2,0.3\n"
	// sweep has twelve runs, of which the last four are gated. It reads two files.
	sweep = `
warmup = "0s"
duration = "500ms"
drain = "100ms"
seeds = 4
topology = {kind = "file", path = "mesh.csv"}
protocol.linkstate = "oracle"
flow = [{from = "a", to = "c"}, {from = "c", to = "a", kind = "file", path = "letter.txt"}]
[sweep]
"protocol.name" = ["static", "etx", "gated"]
`
)

type desk struct {
	*emutest.Desk
	t *testing.T
}

// newDesk holds sweep.toml and its files.
func newDesk(t *testing.T) desk {
	t.Parallel()
	d := desk{emutest.New(t), t}
	d.Write("mesh.csv", mesh)
	d.Write("letter.txt", strings.Repeat("Dear reviewer,\n", 200))
	d.Write("sweep.toml", sweep)
	return d
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// simulate starts the sweep, into a folder.
func (d desk) simulate(dir string, args ...string) *emutest.Job {
	d.t.Helper()
	return d.Start(append([]string{"simulate", "sweep.toml", "--out", dir}, args...)...)
}

// addPaper makes the folder "paper", whose two experiments are the sweep and one run of it.
func (d desk) addPaper() {
	must(d.t, os.Mkdir(d.Path("paper"), 0o777))
	d.Write("paper/sweep.toml", strings.ReplaceAll(sweep, `path = "`, `path = "../`))
	d.Write("paper/claims.toml", `
runs = {quick = 1, default = 2, full = 3}
experiment = [{name = "sweep"}, {name = "single", scenario = "sweep.toml", runs = {default = 1}, set = ["protocol.name=etx"]}]
[[claim]]
says = "ETX doubles the goodput"
experiment = "sweep"
value = "goodput_mbps[etx] / goodput_mbps[static]"
kind = "ratio"
paper = 2
`)
}

func (d desk) remove(names ...string) {
	d.t.Helper()
	for _, name := range names {
		must(d.t, os.RemoveAll(d.Path(name)))
	}
}

func (d desk) stored(dir string) int {
	numbers, _ := (&results.Folder{Dir: d.Path(dir)}).Numbers()
	return len(numbers)
}

func (d desk) awaitStored(dir string, runs int) {
	d.t.Helper()
	emutest.Eventually(d.t, dir+" holds "+display.Count(runs, "run"), func() bool { return d.stored(dir) >= runs })
}

// expectSame compares files of two folders byte for byte: those named, or else all the tables.
func (d desk) expectSame(want, got string, names ...string) {
	d.t.Helper()
	if names == nil {
		names = []string{"runs.csv", "flows.csv", "nodes.csv", "links.csv", "marks.csv", "summary.csv"}
	}
	for _, name := range names {
		if a, b := d.Read(filepath.Join(want, name)), d.Read(filepath.Join(got, name)); a != b {
			d.t.Errorf("%s of %s:\n%.2000s\nof %s:\n%.2000s", name, want, a, got, b)
		}
	}
}

func (d desk) expectSamePaper(want, got string) {
	d.t.Helper()
	d.expectSame(want, got, "verdicts.json", "verdicts.md")
	for _, experiment := range []string{"sweep", "single"} {
		d.expectSame(filepath.Join(want, experiment), filepath.Join(got, experiment))
	}
}

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}
