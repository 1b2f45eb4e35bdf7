package replay

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"meshemu/internal/testing/browsertest"
	"meshemu/results"
	"meshemu/topologies"
)

const awkward = `</script><img src=x onerror="document.title='run'"> & {{.}}`

func still(name string, x, y float64) results.Node {
	return results.Node{Name: name, Position: &topologies.Point{X: x, Y: y}}
}

func mark(seconds int, node, name, value string) results.Mark {
	return results.Mark{At: time.Duration(seconds) * time.Second, Node: node, Name: name, Value: value}
}

// walk has d go from beside a to beside the awkwardly named node, at 4 m/s.
//
//	d ->
//	a    s    awkward
func walk(marks ...results.Mark) *results.Run {
	return &results.Run{
		Duration: 100 * time.Second, Range: 210, Marks: marks,
		Flows: []results.Flow{{From: "s", To: "d"}},
		Nodes: []results.Node{
			still("s", 200, 0), still("a", 0, 0), still(awkward, 400, 0), {Name: "unplaced"},
			{Name: "d", Track: topologies.Track{
				{Point: topologies.Point{Y: 200}}, {At: 200 * time.Second, Point: topologies.Point{X: 800, Y: 200}},
			}},
		},
	}
}

func fragment(t *testing.T, run *results.Run, id string) string {
	t.Helper()
	html, err := Fragment(run, id)
	if err != nil {
		t.Fatal(err)
	}
	return string(html)
}

// view is what a player shows.
type view struct {
	Status      string
	Classes     []string
	Walker      string
	Mesh, Paths int
}

// seek moves the slider as a user would, and reads the picture.
func seek(page browsertest.Page, id string, seconds int) view {
	return browsertest.Get(page, chromedp.Evaluate[view](fmt.Sprintf(`(() => {
		const root = document.getElementById(%q), slider = root.querySelector("[type=range]");
		slider.value = %d;
		slider.dispatchEvent(new Event("input"));
		const nodes = [...root.querySelectorAll(".nodes g")];
		const lines = (name) => root.querySelector(name).getAttribute("d").split("L").length - 1;
		return {
			Status: root.querySelector(".status").textContent, Classes: nodes.map((g) => g.getAttribute("class")),
			Walker: nodes[3].getAttribute("transform"), Mesh: lines(".mesh"), Paths: lines(".paths"),
		};
	})()`, id, seconds*1000)))
}

func TestInChromium(t *testing.T) {
	multicast := walk(
		mark(0, "s", "refresh g1", "3s"), mark(5, "d", "member g1", "yes"),
		mark(6, "a", "mesh g1", "forwarder"), mark(20, "a", "node", "down"), mark(30, "a", "node", "up"),
		mark(88, awkward, "mesh g1", "temporary"), mark(92, awkward, "mesh g1", "forwarder"),
		mark(93, "a", "mesh "+awkward, "forwarder"), mark(99, "d", "member g1", "no"),
	)
	unicast := walk(mark(1, "s", "path d", "s a d"), mark(40, "s", "path d", "s d | s gone d"), mark(2, "a", "other", "x"))
	path := filepath.Join(t.TempDir(), "page.html")
	html := "<!doctype html><meta charset=utf-8><title>still</title>" + fragment(t, multicast, "mesh") + fragment(t, unicast, "route")
	if err := os.WriteFile(path, []byte(html), 0o600); err != nil {
		t.Fatal(err)
	}
	page := browsertest.Open(t, path)
	text := func(expression string) string { return browsertest.Get(page, chromedp.Evaluate[string](expression)) }

	for _, c := range []struct {
		id      string
		seconds int
		status  string
		classes string
		lines   int
	}{
		{"mesh", 0, "0.0 s of 100 s, 3 links, 0 forwarders", "source,,,", 0},
		{"mesh", 10, "10.0 s of 100 s, 3 links, 1 forwarder", "source,forwarder,,receiver", 2},
		{"mesh", 25, "25.0 s of 100 s, 1 link, 0 forwarders", "source,down,,receiver", 0},
		{"mesh", 50, "50.0 s of 100 s, 3 links, 0 forwarders", "source,,,receiver", 1},
		{"mesh", 90, "90.0 s of 100 s, 3 links, 1 forwarder", "source,,temporary,receiver", 2},
		{"mesh", 100, "100.0 s of 100 s, 3 links, 2 forwarders", "source,forwarder,forwarder,", 2},
		{"route", 10, "10.0 s of 100 s, 3 links", "source,,,receiver", 2},
		{"route", 50, "50.0 s of 100 s, 3 links", "source,,,receiver", 1},
	} {
		got, walker := seek(page, c.id, c.seconds), fmt.Sprintf("translate(%d.00 -200.00)", 4*c.seconds)
		if got.Status != c.status || strings.Join(got.Classes, ",") != c.classes || got.Mesh+got.Paths != c.lines || got.Walker != walker {
			t.Errorf("want %+v, got %+v", c, got)
		}
	}

	page.Do(chromedp.SendKeys(chromedp.CSS("#mesh .group"), "g"))
	if got := seek(page, "mesh", 95); !slices.Equal(got.Classes, []string{"source", "", "forwarder", "receiver"}) {
		t.Errorf("one group shows %+v", got)
	}
	if got := text(`[document.title, document.images.length, document.querySelectorAll("#mesh text")[2].textContent,
		document.querySelector("#mesh .group").options[2].textContent].join()`); got != "still,0,"+awkward+","+awkward {
		t.Errorf("names did not stay text: %s", got)
	}

	const slider, button = `document.querySelector("#mesh [type=range]").value`, `document.querySelector("#mesh button").textContent`
	click, patient := chromedp.Click(chromedp.CSS("#mesh button")), chromedp.WithPollingTimeout(0)
	seek(page, "mesh", 0)
	page.Do(chromedp.SetValue(chromedp.CSS("#mesh .speed"), "1"), click, chromedp.Poll[chromedp.Void](slider+" > 100", patient), click)
	paused := text(slider)
	page.Do(chromedp.Sleep(100 * time.Millisecond))
	if text(slider) != paused || text(button) != "Play" {
		t.Errorf("paused at %s ms, it is at %s with the button %q", paused, text(slider), text(button))
	}
	seek(page, "mesh", 99)
	page.Do(click, chromedp.Poll[chromedp.Void](slider+" == 100000 && "+button+" == 'Play'", patient))
	if got := text(`document.querySelector("#route .status").textContent`); !strings.HasPrefix(got, "50.0 s") {
		t.Errorf("the other player moved to %q", got)
	}
}

func TestOnlyMovingRunsHaveAReplay(t *testing.T) {
	run := walk()
	if !Moves(run) {
		t.Error("a walk does not move")
	}
	if run.Nodes = run.Nodes[:4]; Moves(run) {
		t.Error("still nodes move")
	}
	if _, err := Fragment(&results.Run{}, "none"); err == nil {
		t.Error("a run without nodes has a replay")
	}
}

// A trace with a sample every second, and roles that change all the time.
func TestHugeRunIsThinnedAndSaysSo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	run := &results.Run{Duration: time.Hour, Range: 250}
	for i := range 100 {
		node, at := results.Node{Name: fmt.Sprint("n", i)}, topologies.Point{X: 10_000, Y: 10_000}
		for second := range 3600 {
			at.X, at.Y = at.X+20*random.Float64()-10, at.Y+20*random.Float64()-10
			node.Track = append(node.Track, topologies.Waypoint{At: time.Duration(second) * time.Second, Point: at})
			run.Marks = append(run.Marks, mark(second, node.Name, "mesh g", []string{"forwarder", "off"}[second%2]))
		}
		run.Nodes = append(run.Nodes, node)
	}
	html := fragment(t, run, "huge")
	if len(html) > 5_000_000 || !strings.Contains(html, "positions are within") || !strings.Contains(html, "s only") {
		t.Errorf("the page has %d bytes, or lacks its notes", len(html))
	}
	tracks, tolerance := thinTracks(run.Nodes, run.Duration)
	for _, waypoint := range run.Nodes[0].Track {
		if off := tracks[0].At(waypoint.At).Distance(waypoint.Point); off > tolerance {
			t.Fatalf("at %v the position is %g m off, and the note says %g", waypoint.At, off, tolerance)
		}
	}
}
