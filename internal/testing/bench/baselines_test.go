package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// overSeeds runs a scenario of testdata, and returns a function for the mean of a column of runs.csv.
func overSeeds(b *testing.B, desk *emutest.Desk, command []string, scenario string, settings ...string) (mean func(column string) float64) {
	text, err := os.ReadFile(filepath.Join("testdata", scenario))
	if err != nil {
		b.Fatal(err)
	}
	out := fmt.Sprint("out-", command[0])
	args := slices.Concat(command, []string{desk.Write(scenario, string(text)), "--out", out, "--overwrite", "--quiet"})
	// A daemon's runs can take longer than a test may wait.
	job := desk.Prepare(desk.Program(), withSettings(args, settings)...)
	if err := job.Run(); err != nil {
		b.Fatalf("%v\n%v", err, job.Stderr)
	}
	return func(column string) (sum float64) {
		cells := desk.Column(out+"/runs.csv", column)
		for _, cell := range cells {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				b.Fatalf("%s: %v", column, err)
			}
			sum += value / float64(len(cells))
		}
		return sum
	}
}

func BenchmarkAgainstDaemons(b *testing.B) {
	for _, pair := range []struct{ name, program, command string }{
		{"babel", "babeld", `["babeld", "-w", "-S", "/run/babel-state", "{radios}"]`},
		{"batman", "batmand", `["batmand", "--no-detach", "{radios}"]`},
	} {
		for _, mesh := range []string{"ring", "lossy", "moving"} {
			b.Run(pair.name+"/"+mesh, func(b *testing.B) {
				testenv.Tool(b, pair.program)
				mesh, seeds := "mesh="+mesh, "seeds=3"
				if mesh == "mesh=ring" {
					seeds = "seeds=20" // Its runs are cheap, and the time to recover varies much.
				}
				desk := emutest.NewBench(b)
				for b.Loop() {
					ours := overSeeds(b, desk, []string{"simulate"}, "daemons.toml", mesh, seeds, "protocol.name="+pair.name)
					theirs := overSeeds(b, desk, []string{"emulate", "--clock", "virtual"}, "daemons.toml",
						mesh, seeds, "protocol.name=external", "protocol.external.command="+pair.command)
					for _, column := range []string{"delivery_ratio", "control_frames", "control_bytes", "outage_max_s"} {
						b.ReportMetric(ours(column), column)
						b.ReportMetric(theirs(column), pair.program+"-"+column)
					}
				}
			})
		}
	}
}

// ns3OverSeeds runs an ns-3 program, and returns a function for the mean of a NAME=VALUE that it prints.
func ns3OverSeeds(b *testing.B, program string, flags ...string) (mean func(name string) float64) {
	const seeds = 10
	var printed []byte
	for seed := range seeds {
		output, err := exec.CommandContext(b.Context(), program, append(flags, fmt.Sprint("--run=", seed+1))...).Output()
		if err != nil {
			b.Fatal(err)
		}
		printed = append(printed, output...)
	}
	return func(name string) (sum float64) {
		for _, match := range regexp.MustCompile(`\b`+name+`=([0-9.]+)`).FindAllSubmatch(printed, -1) {
			value, _ := strconv.ParseFloat(string(match[1]), 64)
			sum += value / seeds
		}
		return sum
	}
}

// $NS3_RADIO is an ns-3 program for the grid of testdata/aodv-grid.toml. It generates its ARP entries,
// which leaves ns-3's AODV without link-layer feedback.
func BenchmarkAODVGridAgainstNS3(b *testing.B) {
	peer, desk := ns3(b, "NS3_RADIO"), emutest.NewBench(b)
	for b.Loop() {
		theirs := ns3OverSeeds(b, peer, "--layout=grid", "--nodes=25", "--spacing=40", "--standard=a", "--rate=6", "--routing=aodv", "--traffic=cbr", "--measure=30")
		b.ReportMetric(theirs("delivery"), "ns3-delivery")
		b.ReportMetric(theirs("control_per_s"), "ns3-control/s")
		for name, settings := range map[string][]string{"defaults": nil, "alike": {"protocol.aodv.hellos=always", "protocol.aodv.link_feedback=false"}} {
			ours := overSeeds(b, desk, []string{"simulate"}, "aodv-grid.toml", settings...)
			b.ReportMetric(ours("delivery_ratio"), name+"-delivery")
			b.ReportMetric(ours("control_frames")/30, name+"-control/s")
		}
	}
}

func BenchmarkAODVRecoveryAgainstNS3(b *testing.B) {
	if _, err := os.Stat("/usr/include/ns3/aodv-module.h"); err != nil {
		b.Skip("needs Debian's libns3-dev")
	}
	b.Setenv("NS3_RING", "testdata/aodv-ring.cc")
	peer, desk := ns3(b, "NS3_RING"), emutest.NewBench(b)
	for b.Loop() {
		b.ReportMetric(ns3OverSeeds(b, peer)("outage_max_s"), "ns3-outage-s")
		b.ReportMetric(ns3OverSeeds(b, peer, "--generated")("outage_max_s"), "ns3-no-feedback-outage-s")
		for name, feedback := range map[string]string{"outage-s": "true", "no-feedback-outage-s": "false"} {
			b.ReportMetric(overSeeds(b, desk, []string{"simulate"}, "aodv-ring.toml", "protocol.aodv.link_feedback="+feedback)("outage_max_s"), name)
		}
	}
}
