package command

import (
	"fmt"
	"os/exec"
	"slices"

	"github.com/urfave/cli/v2"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/scaffold"
	"meshemu/protocols"
)

func (a *app) newCommands() []*cli.Command {
	return []*cli.Command{{
		Name: "new", Usage: "start a protocol of your own, as a Go module in a new folder", ArgsUsage: "NAME",
		Flags:  []cli.Flag{&cli.StringFlag{Name: "from", Usage: "copy this built-in `PROTOCOL`", DefaultText: "a small link-state one"}},
		Action: a.newModule,
	}}
}

const nextSteps = `Wrote the module %[1]s. It needs Go %[2]s or later%[3]s, and the first build
downloads the libraries in its go.mod. It has its own copy of meshemu, in third_party.

  cd %[1]s
  go test .
  go build .
  ./%[1]s simulate demo --set 'sweep.protocol.name=[%[4]s,%[1]s]'
`

func (a *app) newModule(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	module := scaffold.Module{Name: c.Args().First(), From: c.String("from"), Source: a.source}
	// The new program will have to register the name beside the others.
	named := protocols.Definition{Name: module.Name, Defaults: a.loader.Protocols[0].Defaults}
	if _, err := scenario.NewRegistry(append(slices.Clone(a.loader.Protocols), named)); err != nil {
		return input.Errorf("%v", err)
	}
	if err := module.Write("."); err != nil {
		return err
	}
	missing, rival := "", module.From
	if _, err := exec.LookPath("go"); err != nil {
		missing = " (not on your PATH; see https://go.dev/dl)"
	}
	if rival == "" {
		rival = "etx"
	}
	fmt.Fprintf(a.stdout, nextSteps, module.Name, module.GoVersion(), missing, rival)
	return nil
}
