package report

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/resultstest"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

func wantWords(t *testing.T, text string, all ...string) {
	t.Helper()
	for _, words := range all {
		if !strings.Contains(text, words) {
			t.Errorf("%q is not in\n%.3000s", words, text)
		}
	}
}

// simulated runs a scenario under each protocol and seed.
func simulated(t *testing.T, scenario string, protocols []string, seeds ...string) *results.Summary {
	t.Helper()
	var runs []*results.Run
	for _, protocol := range protocols {
		for _, seed := range seeds {
			runs = append(runs, resultstest.Swept(simtest.Run(t, scenario, "protocol.name="+protocol, "seed="+seed)))
		}
	}
	return summarise(t, runs)
}

func TestAMeanThatLeavesRunsOutSaysSo(t *testing.T) {
	const scenario = `
		duration = "1s"
		topology = {kind = "random", nodes = 2, width = 500, connected = false}
		flow = [{from = "first", to = "last", kind = "saturate"}]`
	summary := simulated(t, scenario, []string{"etx", "openflow"}, "1", "2", "3", "4", "5", "6")
	etx := summary.Points[0]
	if etx.Starved == 0 || etx.Starved == etx.Runs || etx.Sample("delivery_ratio").N != etx.Runs-etx.Starved {
		t.Fatalf("%d of %d runs are disconnected, and %d have a delivery", etx.Starved, etx.Runs, etx.Sample("delivery_ratio").N)
	}
	var text strings.Builder
	must(t, WriteText(&text, summary))
	if !regexp.MustCompile(`etx .* 100\.0[ ±.0]* \(of \d\)`).MatchString(text.String()) {
		t.Error(text.String())
	}
	wantWords(t, text.String(), "dead flows", "(of N): a mean over only")
	html, _ := write(t, summary.Dir, summary)
	wantWords(t, html, "a flow delivered nothing (dead_flows)", "These means are not over the same runs")
}

func TestRivalsAreRankedOnTheSameRunsAndFlows(t *testing.T) {
	// run has two flows, of which a delay of 0 means that one delivered nothing.
	run := func(protocol string, seed uint64, first, second int) *results.Run {
		r := resultstest.Swept(resultstest.Run(protocol, seed, 1))
		r.Flows = append(r.Flows, r.Flows[0])
		r.Delay.Mean, r.Flows[1].Flow = time.Duration(max(first, second))*time.Millisecond, 2
		for i, delay := range []int{first, second} {
			if delay == 0 {
				r.Flows[i].Delivered, r.Flows[i].Bytes = 0, 0
			}
		}
		return r
	}
	// Over all that each delivered, picky has 15 ms and steady 70.
	summary := summarise(t, []*results.Run{
		run("picky", 1, 20, 20), run("picky", 2, 0, 0), run("picky", 3, 10, 0),
		run("steady", 1, 10, 10), run("steady", 2, 100, 100), run("steady", 3, 100, 100),
	})
	_, details := arrange([]*results.Summary{summary}).finding()
	wantWords(t, strings.Join(details, " "),
		"steady has the lowest mean delay: 10.0 ms, against 20.0 for picky. That is over the 1 of 3 runs in which all have it for the same flows.")

	summary = summarise(t, []*results.Run{run("picky", 1, 10, 0), run("steady", 1, 100, 100)})
	_, details = arrange([]*results.Summary{summary}).finding()
	wantWords(t, strings.Join(details, " "), "They cannot be ranked by mean delay")
}

const cutRing = `
	warmup = "10s"
	duration = "25s"
	link = [{a="a", b="b"}, {a="b", b="c"}, {a="c", b="d"}, {a="d", b="e"}, {a="e", b="a"}, {a="e", b="f"}]
	flow = [{from="a", to="c", rate="20pps", size=200}]
	event = [{at="15s", action="cut", link=["b", "c"]}]`

func TestACutShowsOverTime(t *testing.T) {
	summary := simulated(t, cutRing, []string{"olsr", "static", "more"}, "1", "2")
	html, figures := write(t, summary.Dir, summary)
	wantWords(t, strings.Join(figures, " "), "goodput_mbps-over-time", "delay_mean_ms-over-time", "control_kbps-over-time", "fates")
	wantWords(t, html, ">cut b-c</text>", `fill-opacity="0.18"`, "olsr recovers in ", "static never recovers", `href="tables/recovery.tex"`)

	// However much each protocol sent over which link, the nodes stand at the same places.
	node := regexp.MustCompile(`<circle (cx="[^"]*" cy="[^"]*")[^>]*>(<title>\w)`)
	var places []string
	for _, protocol := range []string{"olsr", "static", "more"} {
		svg, err := os.ReadFile(filepath.Join(summary.Dir, "figures", "map-"+protocol+".svg"))
		must(t, err)
		var each []string
		for _, match := range node.FindAllStringSubmatch(string(svg), -1) {
			each = append(each, match[2]+match[1])
		}
		if slices.Sort(each); len(each) != 6 || places != nil && !slices.Equal(each, places) {
			t.Errorf("%s has the nodes at %q, and another at %q", protocol, each, places)
		}
		places = each
	}

	pdftotext := testenv.Tool(t, "pdftotext")
	for name, words := range map[string][]string{"goodput_mbps-over-time": {"Goodput (Mb/s)", "cut b-c", "olsr"}, "map-more": {"≥ 80%"}, "fates": {"retry limit"}} {
		text, err := exec.CommandContext(t.Context(), pdftotext, filepath.Join(summary.Dir, "figures", name+".pdf"), "-").CombinedOutput()
		if wantWords(t, string(text), words...); err != nil || strings.Contains(string(text), "Error") {
			t.Errorf("%s.pdf: %v\n%s", name, err, text)
		}
	}
}

func TestNamesStayTextInLaTeX(t *testing.T) {
	summary := summarise(t, []*results.Run{resultstest.Swept(resultstest.Run("[e_x]", 1, 1), "note", "\\input{x} 5% & $#^~\n")})
	write(t, summary.Dir, summary)
	table, err := os.ReadFile(filepath.Join(summary.Dir, "tables", "summary.tex"))
	must(t, err)
	wantWords(t, string(table), `\begin{tabular}{llrr`, `{[}e\_x{]} & \textbackslash{}input\{x\} 5\% \& \$\#\textasciicircum{}\textasciitilde{}  & 1.00`)
}
