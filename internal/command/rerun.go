package command

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"meshemu/harness/rerun"
	"meshemu/internal/input"
	"meshemu/results"
)

func (a *app) rerunCommand() *cli.Command {
	return &cli.Command{
		Name: "rerun", Usage: "repeat stored results, and say whether they come out the same", ArgsUsage: "DIR", Action: a.rerun,
		Description: "DIR holds a sweep, or papers' experiments. It is left as it is, and the new runs go to --out.",
		Flags: append(flagsNamed(runFlags(), "out", "pcap", "trace", "json", "quiet"), jobsFlag(),
			&cli.IntSliceFlag{Name: "run", Usage: "repeat only the run of this `NUMBER`"}),
	}
}

func (a *app) rerun(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	jobs, err := jobsOf(c)
	if err != nil {
		return err
	}
	dir := c.Args().First()
	places, err := results.Find(dir)
	if err != nil {
		return err
	}
	if len(places) > 1 && c.IsSet("run") {
		return input.AtLine("--run", 0, "needs the folder of one experiment, such as %s", filepath.Join(dir, places[0]))
	}
	ctx, release := interruptible(c.Context)
	defer release()
	repeater := rerun.Repeater{Loader: a.loader, Ways: a.ways(jobs), Only: c.IntSlice("run")}
	options := a.options(c, "rerun")
	root := options.Dir
	if results.RequireEmpty(root) != nil {
		return input.AtLine(root, 0, "is not an empty folder; name another with --out")
	}
	var findings []*rerun.Finding
	for _, place := range places {
		options.Dir = filepath.Join(root, place)
		finding, err := repeater.Repeat(ctx, filepath.Join(dir, place), options)
		if err != nil {
			return err
		}
		findings = append(findings, finding)
	}
	outcome := rerun.Conclude(findings)
	if outcome.Confirmed && !slices.ContainsFunc(findings, func(f *rerun.Finding) bool { return f.Runs > 0 }) {
		return input.AtLine(dir, 0, "holds no runs to repeat")
	}
	if err := show(a, c, outcome); err != nil {
		return err
	}
	if options.Progress != nil {
		fmt.Fprintln(options.Progress, "The new runs are in", root)
	}
	if !outcome.Confirmed {
		return exitStatus(exitFailed)
	}
	return nil
}
