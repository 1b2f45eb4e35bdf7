package harness_test

import (
	"slices"
	"testing"
)

func TestFourShardsGiveTheSameTables(t *testing.T) {
	d := newDesk(t)
	want := d.simulate("alone", "--trace").Expect(0)
	for _, i := range []string{"1", "2", "3", "4"} {
		d.simulate(i, "--shard", i+"/4", "--trace").Expect(0, "only shard "+i+"/4")
	}
	d.Start("merge", "3", "1", "4", "2", "--out", "all").Expect(0, want.Stdout[:len(want.Stdout)/2])
	d.expectSame("alone", "all")
	d.expectSame("alone", "all", "run-7/trace.jsonl")
	d.Start("rerun", "all").Expect(0, "confirmed: 12 runs")
	d.Start("rerun", "2").Expect(0, "confirmed: 3 runs")

	d.simulate("fifths", "--shard", "3/5").Expect(0)
	d.simulate("seeded", "--shard", "3/4", "--set", "seed=2").Expect(0)
	d.Write("mesh.csv", mesh+"c,d,1,1\n")
	d.simulate("moved", "--shard", "3/4").Expect(0)
	d.remove("4/runs/000008.jsonl.gz")
	d.Start("merge", "seeded", "1", "2", "./2", "4", "fifths", "moved", "alone", "--out", "none").Expect(2,
		"shard 3/4 is missing",
		"shard 2/4 is repeated: in 2 and in 2",
		"shard 4/4 is unfinished: 4 lacks run 8",
		"seeded is foreign to 1: its scenario has `seed = 2`, not `seed = 1`",
		"fifths is foreign to 1: it is one of 5 shards, not of 4",
		`moved is foreign to 1: its input file "mesh.csv" had other contents`,
		"alone is foreign: it is a whole sweep")
	if exists(d.Path("none")) {
		t.Error("a refused merge made its folder")
	}
}

func TestShardsAtTheEdges(t *testing.T) {
	d := newDesk(t)
	for _, bad := range []string{"0/4", "5/4", "2", "a/b", "1/2/3", ""} {
		d.simulate("out", "--shard", bad).Expect(2, "is not I/N")
	}
	// With more shards than runs, one is empty.
	for _, i := range []string{"1", "2"} {
		d.simulate(i, "--shard", i+"/2", "--set", "seeds=1", "--set", "protocol.name=etx").Expect(0)
	}
	d.Start("merge", "1", "2", "--out", "./1", "--overwrite").Expect(2, "is one of the shards")
	d.Must("merge", "1", "2", "--out", "all")
	d.expectSame("1", "all")
}

func TestShardsOfAPaperGiveTheSameVerdicts(t *testing.T) {
	d := newDesk(t)
	d.addPaper()
	want := d.Must("reproduce", "paper", "--out", "alone")
	for _, i := range []string{"1", "2", "3", "4"} {
		d.Must("reproduce", "paper", "--shard", i+"/4", "--out", i)
	}
	d.Start("merge", "1", "2", "alone/sweep", "--out", "all").Expect(2, "shards 3/4, 4/4 of sweep are missing", "alone/sweep is foreign")
	d.Start("merge", "1", "2", "3", "4", "--out", "all").Expect(0, want)
	d.expectSamePaper("alone", "all")

	d.remove("paper", "mesh.csv", "letter.txt")
	d.Start("merge", "1", "2", "3", "4", "--out", "all", "--overwrite").Expect(0, "their paper is not here")
	d.Start("rerun", "all").Expect(0, "all/single: confirmed: 1 run", "all/sweep: confirmed: 6 runs")
}

func TestShardsInNamespaces(t *testing.T) {
	d := newDesk(t)
	small := []string{"sweep.toml", "--set", "protocol.name=etx", "--set", "seeds=2", "--out"}
	d.Must(slices.Concat([]string{"simulate"}, small, []string{"alone"})...)
	for _, i := range []string{"1", "2"} {
		d.Must(slices.Concat([]string{"emulate", "--clock", "virtual", "--resume", "--shard", i + "/2"}, small, []string{i})...)
	}
	d.Must("merge", "1", "2", "--out", "all")
	d.expectSame("alone", "all")
}
