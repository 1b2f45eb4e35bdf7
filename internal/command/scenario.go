package command

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/urfave/cli/v2"

	"meshemu/harness"
	"meshemu/harness/dissector"
	"meshemu/protocols"
	"meshemu/results"
)

func (a *app) scenarioCommands() []*cli.Command {
	return []*cli.Command{
		{
			Name: "simulate", Usage: "run a scenario in one process, on the virtual clock", ArgsUsage: "SCENARIO",
			Flags: append(sweepFlags(), jobsFlag()),
			Action: func(c *cli.Context) error {
				jobs, err := jobsOf(c)
				if err != nil {
					return err
				}
				return a.runSweep(c, harness.Simulation(jobs))
			},
		},
		{
			Name: "check", Usage: "validate a scenario, and print it with every default filled in", ArgsUsage: "SCENARIO",
			Flags: []cli.Flag{setFlag()}, Action: a.check,
		},
		{Name: "list", Usage: "list the protocols and the built-in scenarios", Action: a.list},
		{
			Name: "dissector", Usage: "print the Wireshark plugin for the protocols' headers",
			Action: func(c *cli.Context) error {
				if err := wantArguments(c, 0, 0); err != nil {
					return err
				}
				_, err := fmt.Fprint(a.stdout, dissector.Script())
				return err
			},
		},
	}
}

func (a *app) check(c *cli.Context) error {
	sweep, err := a.load(c)
	if err != nil {
		return err
	}
	notes, err := harness.Check(sweep, results.Emulate)
	if err != nil {
		return err
	}
	harness.Warn(a.stderr, notes)
	_, err = fmt.Fprint(a.stdout, sweep.Resolved())
	return err
}

func (a *app) list(c *cli.Context) error {
	if err := wantArguments(c, 0, 0); err != nil {
		return err
	}
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Protocols:")
	for _, definition := range a.loader.Protocols {
		var carries []string
		if definition.Serves(protocols.Unicast) {
			carries = append(carries, "unicast")
		}
		if definition.Serves(protocols.Multicast) {
			carries = append(carries, "multicast")
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\n", definition.Name, strings.Join(carries, ", "), definition.Summary)
	}
	fmt.Fprintln(table, "\nScenarios:")
	for _, name := range a.loader.BuiltInNames() {
		fmt.Fprintf(table, "  %s\t%s\n", name, a.loader.Describe(name))
	}
	return table.Flush()
}
