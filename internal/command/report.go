package command

import "github.com/urfave/cli/v2"

func (a *app) reportCommands() []*cli.Command {
	return nil
}
