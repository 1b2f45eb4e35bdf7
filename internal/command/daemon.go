package command

import (
	"os"

	"github.com/urfave/cli/v2"

	"meshemu/emu/daemon"
	"meshemu/internal/input"
)

func (a *app) daemonCommands() []*cli.Command {
	return []*cli.Command{{
		Name: "daemon", Usage: "run a protocol on this machine's real interfaces, as one node of the mesh in FILE", ArgsUsage: "FILE",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "node", Usage: "be the node of this `NAME`", DefaultText: "the host name"},
			&cli.StringSliceFlag{Name: "interface", Aliases: []string{"i"}, Usage: "use the interface `NAME` or NAME:RADIO, in place of the file's"},
			toggle("status", "show the tables of the daemon that runs here, and take no FILE"),
			jsonFlag(),
		},
		Action: a.daemon,
	}}
}

func (a *app) daemon(c *cli.Context) error {
	if c.Bool("status") {
		return a.daemonStatus(c)
	}
	if c.IsSet("json") {
		return input.Errorf("--json goes with --status")
	}
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	deployment, err := a.loader.LoadDeployment(c.Args().First())
	if err != nil {
		return err
	}
	name := c.String("node")
	if !c.IsSet("node") {
		if name, err = os.Hostname(); err != nil {
			return err
		}
	}
	ctx, stop := interruptible(c.Context)
	defer stop()
	return daemon.Run(ctx, daemon.Options{Deployment: deployment, Node: name, Interfaces: c.StringSlice("interface"), Log: a.stderr})
}

func (a *app) daemonStatus(c *cli.Context) error {
	if c.Args().Present() || c.IsSet("node") || c.IsSet("interface") {
		return input.Errorf("--status takes no FILE, --node or --interface: it asks the daemon of this machine")
	}
	status, err := daemon.ReadStatus(c.Context)
	if err != nil {
		return err
	}
	return show(a, c, status)
}
