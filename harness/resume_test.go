package harness_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

func TestSweepKilledAtRandomGivesTheSameTables(t *testing.T) {
	d := newDesk(t)
	const runs, seeds = 60, "seeds=20"
	d.simulate("alone", "--set", seeds).Expect(0)

	// Each life ends a random while after its next few runs, or after its last, when it writes the tables.
	random := rand.New(rand.NewPCG(1, 2))
	d.Write("hold", "")
	for life, goal := 0, 0; goal < runs; life++ {
		if life > 2 {
			goal = min(d.stored("killed")+1+random.IntN(8), runs)
		}
		if goal > runs*2/3 {
			d.remove("hold")
		}
		job := d.simulate("killed", "--set", seeds, "--resume")
		emutest.Eventually(t, "the folder is made", func() bool { return exists(d.Path("killed")) })
		d.awaitStored("killed", goal)
		time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
		_ = job.Process.Kill()
		if outcome := job.End(); outcome.Code > 0 {
			t.Fatalf("life %d: %+v", life, outcome)
		}
	}
	d.simulate("killed", "--set", seeds, "--resume").Expect(0)
	d.expectSame("alone", "killed")
	for _, pattern := range []string{"killed/.meshemu-part-*", "killed/*/.meshemu-part-*"} {
		if left, _ := filepath.Glob(d.Path(pattern)); left != nil {
			t.Errorf("left behind: %v", left)
		}
	}
}

func TestResumeMakesOnlyWhatIsMissingFailedOrDamaged(t *testing.T) {
	d := newDesk(t)
	d.simulate("alone").Expect(0)
	d.Write("break", "")
	d.simulate("out").Expect(1, "4 of 12 runs failed")
	d.remove("break", "out/runs/000002.jsonl.gz", "out/.meshemu-files", "out/inputs")
	d.Write("out/runs/000003.jsonl.gz", "half a record")
	before, err := os.Stat(d.Path("out/runs/000001.jsonl.gz"))
	must(t, err)

	d.simulate("out", "--resume").Expect(0, "failed: runs 9, 10, 11 and 12", "altered: run 3", "6 of 12 runs are stored already")
	d.expectSame("alone", "out")
	d.expectSame("alone", "out", "inputs/2-mesh.csv")
	if after, err := os.Stat(d.Path("out/runs/000001.jsonl.gz")); err != nil || !os.SameFile(before, after) {
		t.Error("run 1 was made again", err)
	}
}

func TestResumeRefusesAnyOtherSweep(t *testing.T) {
	d := newDesk(t)
	d.Write("hold", "")
	first := d.simulate("out")
	d.awaitStored("out", 8)
	d.simulate("out", "--resume").Expect(2, "another meshemu is writing")
	d.Signal(first.Process.Pid, syscall.SIGKILL)
	first.End()

	d.simulate("out", "--resume", "--set", "radio.attempts=3").Expect(2, "`attempts = 7` under [radio], not `attempts = 3`")
	d.simulate("out", "--resume", "--shard", "1/2").Expect(2, "holds the whole sweep, not shard 1/2")
	d.simulate("out", "--resume", "--overwrite").Expect(2, "not both")
	d.simulate(".", "--resume").Expect(2, "is not empty")
	d.Start("simulate", "sweep.toml", "--resume").Expect(2, "needs --out")
	d.Write("mesh.csv", mesh+"c,d,1,1\n")
	d.simulate("out", "--resume").Expect(2, `input file "mesh.csv" had other contents`)
	if d.stored("out") != 8 || d.Read("out/inputs/2-mesh.csv") != mesh {
		t.Error("a refused folder was changed")
	}
}

func TestResumeAfterAKillBeforeTheManifest(t *testing.T) {
	d := newDesk(t)
	d.simulate("out").Expect(0)
	d.remove("out/manifest.json")
	d.simulate("out", "--resume").Expect(2, "is not empty") // nothing says what these runs are
	d.remove("out/runs")
	half := d.Write("out/inputs/.meshemu-part-0", "half a copy")
	d.simulate("out", "--resume").Expect(0)
	if exists(d.Path(half)) {
		t.Error("left behind:", half)
	}
}

func TestReproduceResumes(t *testing.T) {
	d := newDesk(t)
	d.addPaper()
	d.Must("reproduce", "paper", "--out", "alone")
	d.Write("hold", "")
	job := d.Start("reproduce", "paper", "--out", "killed")
	d.awaitStored("killed/sweep", 4)
	d.Start("reproduce", "paper", "--out", "killed", "--only", "single", "--overwrite").Expect(2, "another meshemu is writing")
	d.Signal(job.Process.Pid, syscall.SIGKILL)
	job.End()
	d.remove("hold")
	d.Start("reproduce", "paper", "--out", "killed", "--resume", "--quick").Expect(2, "`seeds = 2`, not `seeds = 1`")
	d.Start("reproduce", "paper", "--out", "killed", "--resume").Expect(0, "4 of 6 runs are stored already")
	d.expectSamePaper("alone", "killed")
}

func TestFullDiskIsAClearErrorAndDamagesNothing(t *testing.T) {
	d := newDesk(t)
	d.simulate("alone").Expect(0)
	// The small disk is seen only in a mount namespace of its own. Captures fill it in the middle of a run.
	const script = `mkdir -p disk && mount -t tmpfs -o size=$1 none disk || exit 9
		meshemu simulate sweep.toml --out disk/out $2; echo "status $?"
		mount -o remount,size=64m disk && meshemu simulate sweep.toml --out disk/out --resume && cp -r disk/out $1`
	for size, flag := range map[string]string{"8k": "", "48k": "", "76k": "", "2m": "--pcap"} {
		job := d.Prepare(testenv.Tool(t, "unshare"), "--map-root-user", "--mount", "sh", "-c", script, "sh", size, flag)
		outcome := job.Begin().Expect(0, "status 1", "The disk is full", "--resume")
		d.expectSame("alone", size)
		if text := outcome.Stderr; containsAny(text, "trying again", "making again") {
			t.Errorf("a disk of %s left failed or damaged runs:\n%s", size, text)
		}
	}
}

func TestARecordFromAnotherFolderIsNotTakenForOurs(t *testing.T) {
	d := newDesk(t)
	d.simulate("alone").Expect(0)
	must(t, os.CopyFS(d.Path("out"), os.DirFS(d.Path("alone"))))
	for record, set := range map[string]string{"000001": "radio.attempts=1", "000002": "seed=9", "000003": "seed=1"} {
		d.simulate("other", "--overwrite", "--set", set).Expect(0)
		d.Write("out/runs/"+record+".jsonl.gz", d.Read("other/runs/"+record+".jsonl.gz"))
	}
	d.Start("report", "out").Expect(2, "run 1", "another scenario, seed or build")
	d.simulate("out", "--resume").Expect(0, "altered: runs 1 and 2\n")
	d.expectSame("alone", "out")
}

// A test's program has no commit, so all its builds have one version.
func TestBuildsOfOneVersionAreNotMixed(t *testing.T) {
	d := newDesk(t)
	program, err := os.ReadFile("/proc/self/exe")
	must(t, err)
	for dir, extra := range map[string]string{"same": "", "changed": "a change"} {
		must(t, os.Mkdir(d.Path(dir), 0o777))
		d.Write(dir+"/bytes", string(program)+extra)
		// A file that this process has open for writing as another test forks could not be run.
		d.Prepare(testenv.Tool(t, "install"), dir+"/bytes", dir+"/meshemu").Begin().Expect(0)
	}
	shard := func(build, part, dir string) *emutest.Job {
		return d.Prepare(d.Path(build+"/meshemu"), "simulate", "sweep.toml", "--shard", part, "--out", dir, "--resume").Begin()
	}
	d.simulate("first", "--shard", "1/2").Expect(0)
	shard("same", "1/2", "first").Expect(0)
	shard("changed", "1/2", "first").Expect(2, "another build")
	shard("changed", "2/2", "second").Expect(0)
	d.Start("merge", "first", "second").Expect(2, "another build")
}
