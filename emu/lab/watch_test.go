package lab_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"

	"meshemu/emu/lab"
	"meshemu/internal/testing/browsertest"
	"meshemu/internal/testing/emutest"
	"meshemu/topologies"
)

const (
	markup = `<img src=x onerror=alert(1)>`
	// Both meshes start as a line of three, with a flow along it.
	flowAlong = `
warmup = "0s"
protocol = {name = "etx", linkstate = "oracle"}
flow = [{from = "a", to = "c", rate = "50pps", size = 100}]
`
	listed = flowAlong + `link = [{a = "a", b = "` + markup + `"}, {a = "` + markup + `", b = "c"}]`
	placed = flowAlong + `node = [{name = "a", x = 0, y = 0}, {name = "b", x = 200, y = 0}, {name = "c", x = 400, y = 0}]`
)

// watch starts `meshemu watch`, and returns the address that it prints.
func watch(t *testing.T, desk *emutest.Desk, name string) (*emutest.Job, string) {
	t.Helper()
	job := desk.Prepare("/bin/sh", "-c", `exec "$0" watch --name "$1" >"$1.url"`, desk.Program(), name).Begin()
	job.Await("Open this address")
	return job, strings.TrimSpace(desk.Read(name + ".url"))
}

func TestMoveAndAddChangeWhoHearsWhom(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, lab.DefaultName, desk.Write("placed.toml", placed), "--out", "placed")
	events := desk.Start("events", "--json")
	events.Await(`"nodes":["a","b","c"]`)
	desk.Must("move", "c", "-100.5", "20")
	events.Await(`"action":"path","target":"a-c","nodes":["a","c"]`)
	s := status(t, desk)
	if *s.Nodes[0].Position != (topologies.Point{}) || *s.Nodes[2].Position != (topologies.Point{X: -100.5, Y: 20}) || len(s.Faults) != 0 {
		t.Errorf("%+v", s)
	}
	if slices.ContainsFunc(s.Links, func(l lab.Link) bool { return l.From == "b" && l.To == "c" }) {
		t.Errorf("b still reaches c: %v", s.Links)
	}
	desk.Start("status").Expect(0, "-100.5")
	desk.Start("link", "add", "b", "c").Expect(2, "move a node instead")
	desk.Start("move", "c", "NaN", "0").Expect(2, "must be within")
	desk.Start("move", "d", "0", "0").Expect(2, `unknown node "d"`)
	desk.Start("stop", "b", "--json").Expect(0, `"action":"stop"`)
	events.Await(`"action":"stop"`)
	desk.Must("down")
	var actions []string
	for line := range strings.Lines(events.Expect(0).Stdout) {
		var event lab.Event
		if err := json.Unmarshal([]byte(line), &event); err != nil {
			t.Fatal(line, err)
		}
		if event.Action != "path" && event.Action != "recovered" {
			actions = append(actions, event.Action+" "+event.Target)
		}
	}
	if !slices.Equal(actions, []string{"move c", "stop b", "down "}) || !slices.Equal(desk.Column("placed/events.csv", "action"), []string{"move", "stop"}) {
		t.Errorf("streamed %q, and stored\n%s", actions, desk.Read("placed/events.csv"))
	}

	up(t, desk, lab.DefaultName, desk.Write("listed.toml", listed))
	desk.Must("stop", markup)
	desk.Must("link", "add", "a", "c", "1", "90%")
	awaitReach(t, desk, lab.DefaultName, "a", "c")
	if links := status(t, desk).Links; !slices.Contains(links, lab.Link{From: "c", To: "a", Channel: 1, Delivery: 0.9}) {
		t.Errorf("%v", links)
	}
	desk.Start("link", "add", "c", "a").Expect(2, "already have a link")
	desk.Start("move", "a", "1", "1").Expect(2, "lists its links")

	events = desk.Start("events")
	events.Await("add        a-c")
	desk.Signal(status(t, desk).PID, syscall.SIGKILL)
	events.Expect(1, "lab default has ended")
}

func TestOnlyThePageItselfCanSeeOrChangeALab(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, lab.DefaultName, desk.Write("pair.toml", pair))
	server, address := watch(t, desk, lab.DefaultName)
	page, err := url.Parse(address)
	if err != nil || page.Hostname() != "127.0.0.1" {
		t.Fatal(address, err)
	}
	const cut = `{"action": "cut", "nodes": ["n1", "n2"]}`
	token, own := "?"+page.RawQuery, "http://"+page.Host
	expect := func(want int, method, path, host, origin, body string) {
		t.Helper()
		request, _ := http.NewRequestWithContext(t.Context(), method, own+path, strings.NewReader(body))
		if request.Host = host; origin != "" {
			request.Header.Set("Origin", origin)
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if _ = response.Body.Close(); response.StatusCode != want {
			t.Errorf("%s %s for host %q from %q with %s: %s", method, path, host, origin, body, response.Status)
		}
	}
	for _, route := range [][2]string{{"GET", "/"}, {"GET", "/view"}, {"POST", "/change"}} {
		for _, query := range []string{"", "?token=", token[:len(token)-1], token + "A"} {
			expect(http.StatusForbidden, route[0], route[1]+query, "", own, cut)
		}
		for _, origin := range []string{"http://elsewhere.test", "null", "http://127.0.0.1:1"} {
			expect(http.StatusForbidden, route[0], route[1]+token, "", origin, cut)
		}
		expect(http.StatusForbidden, route[0], route[1]+token, "elsewhere.test", "http://elsewhere.test", cut)
	}
	expect(http.StatusMethodNotAllowed, "GET", "/change"+token, "", "", cut)
	for _, bad := range []string{"", "{}", `{"action": "cut"}`, `{"action": "burn", "nodes": ["n1"]}`, `{"action": "degrade", "nodes": ["n1", "n2"], "delivery": 2}`} {
		expect(http.StatusBadRequest, "POST", "/change"+token, "", own, bad)
	}
	if faults := status(t, desk).Faults; len(faults) != 0 {
		t.Errorf("refused requests made %v", faults)
	}
	expect(http.StatusNoContent, "POST", "/change"+token, "localhost:8000", "http://localhost:8000", cut)
	if faults := status(t, desk).Faults; len(faults) != 1 {
		t.Errorf("a request through a tunnel made %v", faults)
	}
	desk.Start("watch", "--port", page.Port()).Expect(2, "--port")
	desk.Signal(server.Process.Pid, syscall.SIGINT)
	server.Expect(0)
	status(t, desk)
}

type livePage struct {
	browsertest.Page
	t *testing.T
}

// await waits until the page has an element that matches a selector, and holds a text.
func (p livePage) await(selector, text string) {
	p.t.Helper()
	script := fmt.Sprintf(`[...document.querySelectorAll(%q)].some(e => e.textContent.includes(%q))`, selector, text)
	emutest.Eventually(p.t, selector+" shows "+text, func() bool { return browsertest.Get(p.Page, chromedp.Evaluate[bool](script)) })
}

func (p livePage) middleOf(selector string) (x, y float64) {
	p.t.Helper()
	p.await(selector, "")
	at := browsertest.Get(p.Page, chromedp.Evaluate[[2]float64](
		fmt.Sprintf(`(b => [b.x + b.width / 2, b.y + b.height / 2])(document.querySelector(%q).getBoundingClientRect())`, selector)))
	return at[0], at[1]
}

// click uses the mouse, until the page has an element that matches outcome.
func (p livePage) click(selector, outcome string) {
	p.t.Helper()
	script := fmt.Sprintf(`new Promise(done => {
		const began = Date.now(), look = () => document.querySelector(%q) ? done(true) : Date.now() - began > 5000 ? done(false) : setTimeout(look, 20)
		look()
	})`, outcome)
	emutest.Eventually(p.t, "a click on "+selector+" gives "+outcome, func() bool {
		p.Do(chromedp.MouseClickXY(p.middleOf(selector)))
		return browsertest.Get(p.Page, chromedp.Evaluate[bool](script, chromedp.EvalAwaitPromise))
	})
}

func TestLivePage(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "listed", desk.Write("listed.toml", listed))
	up(t, desk, "placed", desk.Write("placed.toml", placed))
	_, address := watch(t, desk, "listed")
	page := livePage{browsertest.Visit(t, address), t}
	const link, middle = `[data-link="0-1"]`, `[data-node="1"]`

	t.Log("it shows links, traffic, routes and series")
	page.await(link+".good", "100%")
	page.await(link+` .traffic[display="inline"]`, "")
	page.await("#routes path", "")
	page.await("#goodput_mbps .curve", "")

	t.Log("a link is cut and restored")
	page.click(link+" .wire", "#cut")
	page.click("#cut", link+".cut")
	if faults := status(t, desk, "--name", "listed").Faults; len(faults) != 1 || faults[0].Action != "cut" {
		t.Errorf("the lab has %v", faults)
	}
	page.await("#events li", "not recovered")
	page.click("#restore", link+".good")
	page.await("#events li", "recovered in")

	t.Log("a node is stopped, a link is added, and a name stays text")
	page.click(middle+" .body", "#stop")
	page.await("#tables table", "next_hop")
	page.click("#stop", middle+".stopped")
	if state := status(t, desk, "--name", "listed").Nodes[1].State; state != lab.Stopped {
		t.Errorf("the node is %s", state)
	}
	for _, selector := range []string{"#inspector h2", "#events li", middle} {
		page.await(selector, markup[:20])
	}
	page.click(`[data-node="0"] .body`, "#other option")
	page.click("#add", `[data-link="0-2"]`)
	if browsertest.Get(page.Page, chromedp.Evaluate[bool](`document.images.length > 0`)) {
		t.Error("a node's name became an element")
	}

	t.Log("a node is dragged to halfway between the others")
	server, address := watch(t, desk, "placed")
	page.Do(chromedp.Navigate(address))
	emutest.Eventually(t, "the drag moves c", func() bool {
		fromX, y := page.middleOf(`[data-node="2"] .body`)
		toX, _ := page.middleOf(link + " .wire")
		page.Do(chromedp.DragAndDropXY(fromX, y, toX, y))
		at := status(t, desk, "--name", "placed").Nodes[2].Position
		return at.X > 98 && at.X < 102
	})
	page.await(`[data-link="0-2"].good`, "")

	t.Log("the server ends with the lab")
	page.Do(chromedp.Navigate("about:blank"))
	desk.Must("down", "--name", "placed")
	server.Expect(0)
}
