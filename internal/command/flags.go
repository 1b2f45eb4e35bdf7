package command

import (
	"slices"

	"github.com/urfave/cli/v2"

	"meshemu/internal/input"
)

// toggle is a flag that takes no value.
func toggle(name, usage string, aliases ...string) *cli.BoolFlag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, DisableDefaultText: true}
}

func jsonFlag() cli.Flag { return toggle("json", "print JSON in place of text") }

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "set", Usage: "override a key of the scenario with `KEY=VALUE`", KeepSpace: true}
}

func jobsFlag() cli.Flag {
	return &cli.IntFlag{Name: "jobs", Aliases: []string{"j"}, Usage: "make `N` runs at once", DefaultText: "one for each core"}
}

// jobsOf returns --jobs, or 0 if it was not given.
func jobsOf(c *cli.Context) (int, error) {
	if c.IsSet("jobs") && c.Int("jobs") < 1 {
		return 0, input.AtLine("--jobs", 0, "is %d, and must be at least 1", c.Int("jobs"))
	}
	return c.Int("jobs"), nil
}

// runFlags are those of every command that runs a scenario.
func runFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "out", Aliases: []string{"o"}, Usage: "store the results in `DIR`", DefaultText: "a new folder in out/"},
		toggle("overwrite", "replace earlier results in --out"),
		setFlag(),
		toggle("pcap", "write packet captures of each node and of the whole medium"),
		toggle("trace", "write what became of each packet, as JSON Lines"),
		jsonFlag(),
		junitFlag(),
		toggle("quiet", "show no progress", "q"),
	}
}

func flagsNamed(flags []cli.Flag, names ...string) []cli.Flag {
	return slices.DeleteFunc(flags, func(flag cli.Flag) bool { return !slices.Contains(names, flag.Names()[0]) })
}

// refuseTogether refuses a command that was given both flags of any pair.
func refuseTogether(c *cli.Context, pairs ...[2]string) error {
	for _, pair := range pairs {
		if c.IsSet(pair[0]) && c.IsSet(pair[1]) {
			return input.Errorf("give --%s or --%s, not both", pair[0], pair[1])
		}
	}
	return nil
}
