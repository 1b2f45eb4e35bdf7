package reproduce

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"golang.org/x/text/encoding/unicode"

	"meshemu/harness"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/testing/resultstest"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
)

func loader(t testing.TB) scenario.Loader {
	return scenario.Loader{Protocols: builtin.All(), BuiltIn: testenv.Experiments(t)}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func reproduce(t *testing.T, dir string, request Request) *Outcome {
	t.Helper()
	paper, err := Find("testdata/chain", testenv.Experiments(t))
	must(t, err)
	plan, err := paper.Plan(loader(t), request)
	must(t, err)
	work, err := plan.Begin(t.Context(), harness.Simulation(1), harness.Options{Dir: dir})
	must(t, err)
	defer work.Close()
	_, err = work.Complete(t.Context())
	must(t, err)
	outcome, err := paper.Judge(dir)
	must(t, err)
	_, err = outcome.Publish()
	must(t, err)
	return outcome
}

func wantVerdicts(t *testing.T, o *Outcome, want ...verdict) {
	t.Helper()
	var got []verdict
	for _, j := range o.claims {
		got = append(got, j.Verdict)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s\n%s", diff, o.Text())
	}
}

// outputs returns everything in which a paper's verdicts appear.
func outputs(t *testing.T, o *Outcome) map[string]string {
	t.Helper()
	all := map[string]string{"terminal": o.Text()}
	for _, name := range []string{"report.html", "verdicts.md", "verdicts.json"} {
		text, err := os.ReadFile(filepath.Join(o.dir, name))
		must(t, err)
		all[name] = string(text)
	}
	return all
}

func wantEverywhere(t *testing.T, o *Outcome, words string, want bool) {
	t.Helper()
	for name, text := range outputs(t, o) {
		if strings.Contains(text, words) != want {
			t.Errorf("%s has %q: %v", name, words, !want)
		}
	}
}

const standIn = "A grid stands in for a real mesh."

func TestAPaperFromRunsToVerdicts(t *testing.T) {
	o := reproduce(t, t.TempDir(), Request{Effort: Default})
	wantVerdicts(t, o, reproduced, sameDirection, notReproduced, reproduced, measured)
	wantEverywhere(t, o, standIn, true)
	wantEverywhere(t, o, "Every hop takes its turn", true)
	for name, words := range map[string]string{
		"terminal": "pairs: 3 runs a point", "verdicts.md": `| Delay \<across> the \| mesh |`, "report.html": "Delay &lt;across&gt;",
	} {
		if text := outputs(t, o)[name]; !strings.Contains(text, words) {
			t.Errorf("%s lacks %q:\n%s", name, words, text)
		}
	}
	for name, words := range map[string]string{"length": "Goodput (Mb/s)", "senders": "node n2", "delays": standIn} {
		if svg, _ := os.ReadFile(filepath.Join(o.dir, "figures", name+".svg")); !strings.Contains(string(svg), words) {
			t.Errorf("figure %s lacks %q", name, words)
		}
	}
}

func TestExperimentsOneAtATime(t *testing.T) {
	dir := t.TempDir()
	o := reproduce(t, dir, Request{Effort: Quick, Only: []string{"line"}})
	if o.experiments[0].Runs != 8 || o.claims[1].Verdict != notJudged || o.claims[3].Verdict != notJudged {
		t.Errorf("--quick has 2 seeds at 4 points, and no line of 5:\n%s", o.Text())
	}
	wantEverywhere(t, o, "Made with --quick", true)

	topology := filepath.Join(t.TempDir(), `my "mesh".csv`)
	must(t, os.WriteFile(topology, []byte("from,to,delivery\na,b,1\nb,a,1\n"), 0o666))
	o = reproduce(t, dir, Request{Effort: Default, Only: []string{"pairs"}, Topology: topology, Sets: []string{"channel.loss=0.95"}})
	if len(o.experiments) != 2 || o.claims[3].Verdict != notReproduced {
		t.Error(o.Text())
	}
	wantEverywhere(t, o, standIn, false)
	wantEverywhere(t, o, "changed by --set channel.loss=0.95", true)
	if made := o.commands(); len(made) != 2 || !strings.HasSuffix(made[0], " --quick") || !strings.HasSuffix(made[1], "=0.95 --only pairs --overwrite") {
		t.Errorf("the second command would replace all that the first made: %q", made)
	}
	if nodes, _ := os.ReadFile(filepath.Join(dir, "pairs", "nodes.csv")); !strings.Contains(string(nodes), "\n1,a,") {
		t.Errorf("the topology was not used:\n%s", nodes)
	}
}

func TestFailedRunsAreToldAndLeftOut(t *testing.T) {
	dir := t.TempDir()
	resultstest.StoreIn(t, filepath.Join(dir, "pairs"), resultstest.Run("etx", 1, 1), resultstest.Failed("etx", 2, "node r died"), resultstest.Run("etx", 3, 1))
	paper, err := Find("testdata/chain/claims.toml", testenv.Experiments(t))
	must(t, err)
	o, err := paper.Judge(dir)
	must(t, err)
	_, err = o.Publish()
	must(t, err)
	wantEverywhere(t, o, "1 of the 3 runs of pairs failed", true)
	if o.Failed() != 1 || !strings.HasPrefix(o.claims[3].Ours, "80.0% (80.0 to 80.0)") {
		t.Error(o.Text())
	}
}

func TestMistakesAreFoundBeforeAnyRun(t *testing.T) {
	for _, c := range [][3]string{
		{`value = "halved"`, `valeu = "halved"`, `claims.toml:20: unknown key "valeu" (did you mean "value"?)`},
		{`value = "halved"`, `value = "halfed"`, `claims.toml:17: claim[1]: value: unknown name "halfed"`},
		{`value = "halved"`, `value = "halved +"`, `claims.toml:17: claim[1]: value: expected a number`},
		{`value = "halved"`, `value = halved`, `claims.toml:20: `},
		{`[static]`, `[olsr]`, `claim[2]: value: unknown swept value "olsr"`},
		{`kind = "ratio"`, `kind = "rate"`, `unknown kind "rate"`},
		{`paper = 0.5`, `paper = [1, 2, 3]`, `paper must be a number`},
		{`paper = 0.5`, `paper = "0.5"`, `claims.toml:17: claim[1]: paper is the text "0.5"`},
		{`paper = 0.5`, `paper = "40% to 60%"`, `which gets no verdict`},
		{`over nodes) > 0`, `over nodes)`, `claim[3]: holds: this must be a comparison`},
		{`x = "nodes"`, `x = "speed"`, `figure[1]: y: unknown key "speed"`},
		{`name = "pairs"`, `name = "../pairs"`, `cannot name its folder`},
		{`name = "pairs"`, `name = "line"`, `another experiment is named`},
		{`name = "pairs"`, `name = "trios"`, `trios.toml`},
		{`runs = { default = 3 }`, `set = ["radio.rat=1Mbps"]`, `experiment pairs: `},
		{`halved = `, `sent = `, `claims.toml:6: define.sent: a metric has this name`},
	} {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS("testdata/chain")))
		text, err := os.ReadFile(filepath.Join(dir, claimsFile))
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, claimsFile), []byte(strings.Replace(string(text), c[0], c[1], 1)), 0o666))
		paper, err := Find(dir, testenv.Experiments(t))
		if err == nil {
			_, err = paper.Plan(loader(t), Request{Effort: Quick})
		}
		if !input.Is(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestClaimsAsEditorsSaveThem(t *testing.T) {
	const text = "title = \"Café\"\n[[experiment]]\nname = \"line\"\n"
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	must(t, err)
	for raw, guesses := range map[string]int{utf16: 0, strings.ReplaceAll(text, "\n", "\r"): 0, strings.ReplaceAll(text, "é", "\xe9"): 1} {
		paper, err := load(fstest.MapFS{claimsFile: {Data: []byte(raw)}, "line.toml": {}}, "mine")
		must(t, err)
		if paper.spec.Title != "Café" || len(paper.assumed) != guesses {
			t.Errorf("%q has the title %q, assuming %q", raw, paper.spec.Title, paper.assumed)
		}
	}
}

func TestBuiltInPapersAreSound(t *testing.T) {
	for _, name := range Names(testenv.Experiments(t)) {
		t.Run(name, func(t *testing.T) {
			paper, err := Find(name, testenv.Experiments(t))
			must(t, err)
			for _, effort := range []Effort{Quick, Default, Full} {
				plan, err := paper.loadSweeps(loader(t), Request{Effort: effort})
				must(t, err)
				if effort == Quick {
					continue // it may leave out points that a claim needs
				}
				must(t, plan.checkExpressions())
				for _, sweep := range plan.sweeps {
					if seeds := sweep.Points[0].Seeds; effort == Default && seeds < 8 {
						t.Errorf("%s has %d runs a point, and a verdict needs at least 8", sweep.Name, seeds)
					}
				}
			}
		})
	}
}
