package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// overSeeds runs a scenario of testdata with each seed, all at once, since a daemon's runs take real time.
// It returns a function for the mean of a column of runs.csv.
func overSeeds(b *testing.B, desk *emutest.Desk, command, scenario string, seeds int, settings ...string) (mean func(column string) float64) {
	path, err := filepath.Abs(filepath.Join("testdata", scenario))
	if err != nil {
		b.Fatal(err)
	}
	var jobs []*emutest.Job
	for seed := range seeds {
		args := []string{command, path, "--set", fmt.Sprint("seed=", seed+1), "--out", fmt.Sprint(command, seed), "--overwrite", "--quiet"}
		jobs = append(jobs, desk.Start(withSettings(args, settings)...))
	}
	for _, job := range jobs {
		// Expect would not wait that long.
		if err := job.Wait(); err != nil {
			b.Fatalf("%v\n%v", err, job.Stderr)
		}
	}
	return func(column string) (sum float64) {
		for seed := range seeds {
			value, err := strconv.ParseFloat(desk.Column(fmt.Sprint(command, seed, "/runs.csv"), column)[0], 64)
			if err != nil {
				b.Fatalf("%s: %v", column, err)
			}
			sum += value / float64(seeds)
		}
		return sum
	}
}

func BenchmarkAgainstDaemons(b *testing.B) {
	for _, pair := range []struct{ name, program, command string }{
		{"babel", "babeld", `["babeld", "-w", "-S", "/run/babel-state", "{radios}"]`},
		{"batman", "batmand", `["batmand", "--no-detach", "{radios}"]`},
	} {
		// The ring's runs are cheap, and its time to recover varies much.
		for mesh, seeds := range map[string]int{"ring": 20, "lossy": 4, "moving": 4} {
			b.Run(pair.name+"/"+mesh, func(b *testing.B) {
				testenv.Tool(b, pair.program)
				desk := emutest.NewBench(b)
				for b.Loop() {
					ours := overSeeds(b, desk, "simulate", "daemons.toml", seeds, "mesh="+mesh, "protocol.name="+pair.name)
					theirs := overSeeds(b, desk, "emulate", "daemons.toml", seeds, "mesh="+mesh, "protocol.name=external", "protocol.external.command="+pair.command)
					for _, column := range []string{"delivery_ratio", "control_frames", "control_bytes", "outage_max_s"} {
						b.ReportMetric(ours(column), column)
						b.ReportMetric(theirs(column), pair.program+"-"+column)
					}
					b.ReportMetric(theirs("lateness_p99_ms"), "lateness_p99_ms")
				}
			})
		}
	}
}

const aodvSeeds = 10

// ns3OverSeeds runs an ns-3 program, and returns a function for the mean of a NAME=VALUE that it prints.
func ns3OverSeeds(b *testing.B, program string, flags ...string) (mean func(name string) float64) {
	var printed []byte
	for seed := range aodvSeeds {
		output, err := exec.CommandContext(b.Context(), program, append(flags, fmt.Sprint("--run=", seed+1))...).Output()
		if err != nil {
			b.Fatal(err)
		}
		printed = append(printed, output...)
	}
	return func(name string) (sum float64) {
		for _, match := range regexp.MustCompile(`\b`+name+`=([0-9.]+)`).FindAllSubmatch(printed, -1) {
			value, _ := strconv.ParseFloat(string(match[1]), 64)
			sum += value / aodvSeeds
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
			ours := overSeeds(b, desk, "simulate", "aodv-grid.toml", aodvSeeds, settings...)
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
			b.ReportMetric(overSeeds(b, desk, "simulate", "aodv-ring.toml", aodvSeeds, "protocol.aodv.link_feedback="+feedback)("outage_max_s"), name)
		}
	}
}
