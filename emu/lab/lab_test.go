package lab_test

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"meshemu/emu/lab"
	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

func TestMain(m *testing.M) { emutest.Main(m) }

const pair = `
link = [{a = "n1", b = "n2"}]
protocol.name = "static"
`

// up starts a lab that is taken down, if it is still there, when the test ends.
func up(t *testing.T, desk *emutest.Desk, name string, args ...string) {
	t.Helper()
	t.Cleanup(func() { desk.Run("down", "--name", name) })
	desk.Must(append([]string{"up", "--name", name}, args...)...)
}

func newDesk(t *testing.T) *emutest.Desk {
	t.Helper()
	desk := emutest.New(t)
	desk.NeedTUN()
	return desk
}

func status(t *testing.T, desk *emutest.Desk, args ...string) (s lab.Status) {
	t.Helper()
	if err := json.Unmarshal([]byte(desk.Must(append([]string{"status", "--json"}, args...)...)), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

// reaches pings for up to a second.
func reaches(t *testing.T, desk *emutest.Desk, name, from, to string) bool {
	t.Helper()
	return desk.Run("exec", "--name", name, from, "--", testenv.Tool(t, "ping"), "-c1", "-i0.2", "-w1", to).Code == 0
}

func awaitReach(t *testing.T, desk *emutest.Desk, name, from, to string) {
	t.Helper()
	emutest.Eventually(t, from+" reaches "+to, func() bool { return reaches(t, desk, name, from, to) })
}

func TestTwoLabsKeepApartAndNeedNoScenarioFile(t *testing.T) {
	desk := newDesk(t)
	scenario := desk.Write("pair.toml", pair)
	up(t, desk, "a", scenario, "--out", "out-a")
	up(t, desk, "ab", scenario, "--out", "out-ab")
	desk.Start("up", scenario, "--name", "a").Expect(2, "lab a is up already")
	desk.Start("status").Expect(2, "choose from a, ab")
	if err := os.Remove(desk.Path(scenario)); err != nil {
		t.Fatal(err)
	}

	desk.Must("link", "cut", "n1", "n2", "--name", "a")
	if reaches(t, desk, "a", "n1", "n2") {
		t.Error("a ping crossed a cut link")
	}
	awaitReach(t, desk, "ab", "n1", "n2")

	before := len(desk.Processes())
	desk.Start("down", "--name", "a").Expect(0, "Report:")
	if after := len(desk.Processes()); after != before/2 {
		t.Errorf("%d of %d processes are left", after, before)
	}
	if run := desk.Stored("out-a"); run.Nodes[0].Drops["retry_limit"] == 0 || run.Duration <= 0 {
		t.Errorf("the lab's measurements lack the lost ping: %+v", run)
	}
	awaitReach(t, desk, "ab", "n2", "n1")
	desk.Must("down", "--name", "ab")
	desk.Start("down", "--name", "ab").Expect(2, "no lab is up")
}

func TestLabThatIsNotYetReadyGoesWithUp(t *testing.T) {
	desk := newDesk(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		job := desk.Start("up", "lab", "--set", "protocol.probe.interval=1m", "--set", "protocol.probe.window=10m")
		desk.Find("meshemu node n4")
		desk.Signal(job.Process.Pid, signal)
		if outcome := job.End(); outcome.Code == 0 {
			t.Errorf("%+v", outcome)
		}
		desk.ExpectNothingLeft()
	}
}

// A login manager removes XDG_RUNTIME_DIR when its user logs out.
func TestLabWhoseStateIsRemovedStoresItsResultsAndEnds(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", desk.Write("pair.toml", pair), "--out", "out")
	if err := os.RemoveAll(desk.Path("meshemu")); err != nil {
		t.Fatal(err)
	}
	desk.ExpectNothingLeft()
	if run := desk.Stored("out"); len(run.Nodes) != 2 {
		t.Errorf("%+v", run)
	}
}

func TestUpHoldsNoneOfItsCallersPipes(t *testing.T) {
	desk := newDesk(t)
	t.Cleanup(func() { desk.Run("down") })
	// The scenario arrives on one pipe, and cat ends only when three more are closed.
	desk.Prepare("sh", "-c", "cat "+desk.Write("pair.toml", pair)+" | meshemu up /dev/stdin 2>&1 7>&1 | cat").Begin().Expect(0, "Lab default is up: 2 nodes")
}

func TestUpWarnsOfRoutesThatNeverCame(t *testing.T) {
	desk := newDesk(t)
	t.Cleanup(func() { desk.Run("down") })
	desk.Start("up", "lab", "--set", "lab.ready_within=10ms").Expect(0, "some routes are still missing")
}

func TestStateIsClosedToOtherUsers(t *testing.T) {
	desk := newDesk(t)
	scenario := desk.Write("pair.toml", pair)
	t.Cleanup(func() { desk.Run("down") })
	desk.Prepare("sh", "-c", "umask 0; meshemu up "+scenario).Begin().Expect(0)
	var seen []string
	err := filepath.Walk(desk.Path("meshemu"), func(path string, info fs.FileInfo, err error) error {
		if seen = append(seen, filepath.Base(path)); err == nil && info.Mode().Type() != fs.ModeSymlink && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	})
	if err != nil || !strings.Contains(strings.Join(seen, " "), "socket") {
		t.Errorf("found %v, %v", seen, err)
	}
	desk.Must("down")

	desk.Start("up", scenario, "--name", "../x").Expect(2, "cannot name a lab")
	if err := os.Chmod(desk.Path("meshemu"), 0o777); err != nil {
		t.Fatal(err)
	}
	desk.Start("up", scenario).Expect(1, "closed to others")
}

func TestStatusAndFaults(t *testing.T) {
	desk := newDesk(t)
	up(t, desk, "default", "--set", "protocol.linkstate=oracle", desk.Write("odd.toml", `link = [{a = "3369", b = "b"}, {a = "b", b = "c"}]`))
	desk.Start("status").Expect(0, "3369  n3369      10.0.0.1  up", "3369: routes", "lag: ")
	awaitReach(t, desk, "default", "c", "n3369")

	desk.Must("link", "degrade", "n3369", "b", "30%", "0.6")
	desk.Must("link", "b", "c", "cut")
	s := status(t, desk)
	if want := (lab.Links{{"3369", "b", 1, 0.3, false}, {"b", "3369", 1, 0.6, false}}); len(s.Links) != 2 || s.Links[0] != want[0] || s.Links[1] != want[1] || len(s.Faults) != 2 {
		t.Errorf("links %v, faults %v", s.Links, s.Faults)
	}
	desk.Must("link", "restore", "b", "3369")
	desk.Must("link", "restore", "c", "b")

	desk.Must("stop", "b")
	if s := status(t, desk, "b"); len(s.Faults) != 0 || len(s.Nodes) != 1 || s.Nodes[0].State != lab.Stopped || reaches(t, desk, "default", "c", "3369") {
		t.Errorf("%+v", s)
	}
	desk.Must("restart", "b")
	awaitReach(t, desk, "default", "c", "n3369")

	for _, c := range [][]string{
		{"have no link", "link", "cut", "3369", "c"},
		{`unknown node "d"`, "link", "cut", "c", "d"},
		{"choose from cut, degrade, restore", "link", "sever", "b", "c"},
		{"from 0 to 1", "link", "degrade", "b", "c", "1.5"},
		{"usage:", "link", "degrade", "b", "c"},
		{`unknown node "d"`, "status", "d"},
	} {
		desk.Start(c[1:]...).Expect(2, c[0])
	}
}
