package report

import (
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/google/go-cmp/cmp"

	"meshemu/internal/input"
	"meshemu/internal/testing/browsertest"
	"meshemu/internal/testing/resultstest"
	"meshemu/results"
	"meshemu/topologies"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func summarise(t testing.TB, runs ...[]*results.Run) *results.Summary {
	t.Helper()
	summary, err := resultstest.Store(t, slices.Concat(runs...)...).Finish()
	must(t, err)
	return summary
}

// seeds makes a run for each goodput, at a number of nodes.
func seeds(protocol string, nodes int, goodputs ...float64) []*results.Run {
	var runs []*results.Run
	for seed, megabits := range goodputs {
		runs = append(runs, resultstest.Swept(resultstest.Run(protocol, uint64(seed), megabits), "topology.nodes", strconv.Itoa(nodes)))
	}
	return runs
}

// write makes a report, checks that its figures are well formed, and returns their names.
func write(t *testing.T, dir string, summaries ...*results.Summary) (html string, figures []string) {
	t.Helper()
	path, err := Write(dir, summaries...)
	must(t, err)
	page, err := os.ReadFile(path)
	must(t, err)
	entries, _ := os.ReadDir(filepath.Join(dir, "figures"))
	for _, entry := range entries {
		name, isSVG := strings.CutSuffix(entry.Name(), ".svg")
		if !isSVG {
			continue
		}
		figures = append(figures, name)
		svg, err := os.ReadFile(filepath.Join(dir, "figures", entry.Name()))
		must(t, err)
		for decoder := xml.NewDecoder(strings.NewReader(string(svg))); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) || strings.Contains(string(svg), "NaN") || strings.Contains(string(svg), "Inf") {
			t.Errorf("%s is not well formed: %v\n%s", entry.Name(), err, svg)
		}
	}
	if len(entries) != 2*len(figures) {
		t.Errorf("the figures %v have %d files, and each needs an SVG and a PDF", figures, len(entries))
	}
	return string(page), figures
}

func TestFindings(t *testing.T) {
	failed := []*results.Run{resultstest.Swept(resultstest.Failed("more", 1, "died"), "topology.nodes", "5")}
	for want, runs := range map[string][][]*results.Run{
		"etx delivers 1.00 Mb/s: 80.0% of its packets, with a mean delay of 20.0 ms. That costs 3.10 transmissions a packet. " +
			"The least possible on these links is 2.50.": {seeds("etx", 5, 1)},
		"sor has the highest goodput: 4.00 Mb/s, against 3.00 for etx. etx and sor have the same mean delay": {
			seeds("etx", 5, 1, 3, 5), failed, seeds("sor", 5, 2, 4, 6)},
		"sor has the highest goodput: 4.00 Mb/s, against 3.00 for etx. sor and etx are too close to call.": {
			seeds("etx", 5, 1, 3, 5), seeds("sor", 5, 6, 4, 2)},
		"sor has the highest goodput, averaged over 3 settings: 3.00 Mb/s, against 2.33 for etx. " +
			"etx leads at 1 of the 3 settings and sor at 1; at 1 none clearly does.": {
			seeds("etx", 2, 4), seeds("etx", 3, 2), seeds("etx", 4, 1), seeds("sor", 2, 3), seeds("sor", 3, 2), seeds("sor", 4, 4)},
		"Goodput goes from 4.00 Mb/s (topology.nodes = 2) to 1.00 Mb/s (topology.nodes = 4).": {seeds("etx", 2, 4), seeds("etx", 4, 1)},
		"etx and sor have the same mean delay: 20.0 ms. That leaves out static, with under a quarter of the best goodput.": {
			seeds("static", 5, 0.1), seeds("etx", 5, 1), seeds("sor", 5, 2)},
		"No run finished.":      {failed},
		"No flow sent a packet": {seeds("etx", 5, 0), seeds("sor", 5, 0)},
	} {
		summary := summarise(t, runs...)
		headline, details := arrange([]*results.Summary{summary}).finding()
		if got := headline + " " + strings.Join(details, " "); !strings.Contains(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		write(t, summary.Dir, summary)
	}
}

func TestFiguresOfASweep(t *testing.T) {
	eight := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	summary := summarise(t, seeds("etx", 2, eight...), seeds("etx", 4, eight...), seeds("sor", 2, 2, 3), seeds("sor", 4, 0, 0))
	html, figures := write(t, summary.Dir, summary)
	want := []string{"control_byte_share", "delay_mean_ms-cdf", "delay_mean_ms", "delivery_ratio", "drops", "goodput_mbps-cdf", "goodput_mbps",
		"losses", "map-etx", "map-sor", "transmissions_per_packet"}
	if diff := cmp.Diff(want, figures); diff != "" {
		t.Error(diff)
	}
	for _, words := range []string{">Goodput (Mb/s)<", ">topology.nodes<", ">least possible<", ">queue full<", "etx, 2.00: 4.50 (2.45 to 6.55)"} {
		if !strings.Contains(html, words) {
			t.Errorf("the page lacks %q", words)
		}
	}
}

func TestComparingFolders(t *testing.T) {
	before, after := summarise(t, seeds("etx", 5, 1)), summarise(t, seeds("etx", 5, 2))
	dir := t.TempDir()
	if html, _ := write(t, dir, before, after); !strings.Contains(html, after.Dir+" has the highest goodput: 2.00 Mb/s, against 1.00 for "+before.Dir) {
		t.Error(html)
	}
	if html, figures := write(t, dir, before, summarise(t, seeds("etx", 6, 1), seeds("sor", 6, 2))); !strings.Contains(html, "share no setting") ||
		!strings.Contains(html, ": sor has the highest goodput") {
		t.Error(html, figures)
	}
	if _, figures := write(t, dir, before); len(figures) != 3 {
		t.Errorf("figures of the earlier report are left: %v", figures)
	}

	mine := filepath.Join(t.TempDir(), "report.html")
	must(t, os.WriteFile(mine, []byte("mine"), 0o666))
	_, err := Write(filepath.Dir(mine), before)
	if text, _ := os.ReadFile(mine); !input.Is(err) || string(text) != "mine" {
		t.Errorf("a user's report.html was not refused: %v", err)
	}
}

func TestDenseMapsKeepEachNodesNearestLinks(t *testing.T) {
	run := resultstest.Run("etx", 1, 1)
	run.Nodes, run.Links = nil, nil
	for i := range 40 {
		run.Nodes = append(run.Nodes, results.Node{Name: strconv.Itoa(i), Position: &topologies.Point{X: float64(i % 8), Y: float64(i / 8)}})
		for j := range i {
			run.Links = append(run.Links, results.Link{From: strconv.Itoa(j), To: strconv.Itoa(i), Expected: 1})
		}
	}
	run.Links[len(run.Links)-39].Carried = 7
	svg := drawMap("etx", run).SVG
	for tip, want := range map[string]bool{">38 to 39:": true, ">0 to 38:": false, ">0 to 39: delivery 100%, back 0%; carried 7 frames": true} {
		if strings.Contains(svg, tip) != want {
			t.Errorf("the link %s is drawn: %v", tip, !want)
		}
	}
}

func TestMapOfAMovingMeshHasItsFirstLinks(t *testing.T) {
	// d starts within range of r, and by the measured window has left it for s.
	run := resultstest.Run("etx", 1, 1)
	run.Range, run.Links[1].From = 150, "s"
	run.Nodes[2].Track = topologies.Track{{Point: topologies.Point{X: 200}}, {At: time.Second, Point: topologies.Point{X: -100}}}
	svg := drawMap("etx", run).SVG
	for tip, want := range map[string]bool{">s to r": true, ">r to d": true, ">s to d": false} {
		if strings.Contains(svg, tip) != want {
			t.Errorf("the link %s is drawn: %v", tip, !want)
		}
	}
}

func TestPathsAreReadFromMarks(t *testing.T) {
	run := resultstest.Run("wim", 1, 1)
	index := map[string]int{"s": 0, "roof": 1, "roof top": 2, "d": 3}
	run.Marks = []results.Mark{
		{At: 1, Node: "s", Name: "path d", Value: "s d"},
		{At: 2, Node: "s", Name: "path d", Value: "s roof top d | s roof d | s gone d | "},
		{At: 3, Node: "d", Name: "path s", Value: "d s"},
	}
	if diff := cmp.Diff([][]int{{0, 1, 3}, {0, 2, 3}}, finalPaths(run, index)); diff != "" {
		t.Error(diff)
	}
}

func TestPageInABrowser(t *testing.T) {
	const markup = `</title></svg></script><img src=x onerror="document.title='run'">&amp;` + "\x00\uffff../"
	runs := slices.Concat(seeds("etx", 2, 1, 2), seeds(markup, 2, 3, 4), seeds(strings.Repeat("節", 300), 2, 2))
	runs[0].Timing.Faithful = false
	for _, run := range runs {
		run.Nodes[1].Name, run.Links[0].To, run.Links[1].From = markup, markup, markup
		run.Nodes[2].Position = nil
		run.Nodes[0].Track = topologies.Track{{}, {At: 10 * time.Second, Point: topologies.Point{X: 50}}}
	}
	summary := summarise(t, runs)
	summary.Manifest.Name, summary.Manifest.Scenario = markup, "</pre>"+markup
	_, figures := write(t, summary.Dir, summary)

	page := browsertest.Open(t, filepath.Join(summary.Dir, "report.html"))
	for script, want := range map[string]int{
		`document.querySelectorAll("img").length`:                                  0,
		`performance.getEntriesByType("resource").length`:                          0,
		`document.querySelectorAll(".figures svg").length`:                         len(figures),
		`document.querySelectorAll("[id^=replay-]").length`:                        3,
		`document.querySelectorAll(".warning").length`:                             1,
		`+document.querySelector(".finding").textContent.includes("<img")`:         1,
		`+(document.documentElement.scrollWidth > document.body.offsetWidth + 40)`: 0,
	} {
		if got := browsertest.Get(page, chromedp.Evaluate[int](script)); got != want {
			t.Errorf("%s is %d, want %d", script, got, want)
		}
	}
	// The first font is the chart's own choice, and the second the widest that a host may fall back on.
	for _, font := range []string{"", "DejaVu Sans"} {
		clipped := browsertest.Get(page, chromedp.Evaluate[[]string](`[...document.querySelectorAll(".figures text")].filter(text => {
			text.style.fontFamily = "`+font+`";
			const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
			return a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom;
		}).map(text => text.textContent)`))
		if len(clipped) > 0 {
			t.Errorf("in font %q these labels reach outside their charts: %q", font, clipped)
		}
	}
}

// BenchmarkWrite shows how little a report costs more for a hundred times the points.
func BenchmarkWrite(b *testing.B) {
	for _, points := range []int{10, 1000} {
		var runs [][]*results.Run
		for i := range points {
			runs = append(runs, seeds([]string{"etx", "sor"}[i%2], i/2, 1, 2))
		}
		summary := summarise(b, runs...)
		b.Run(strconv.Itoa(points)+"-points", func(b *testing.B) {
			for b.Loop() {
				_, err := Write(summary.Dir, summary)
				must(b, err)
			}
		})
	}
}
