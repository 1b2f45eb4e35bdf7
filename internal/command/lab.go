package command

import "github.com/urfave/cli/v2"

func (a *app) labCommands() []*cli.Command {
	return nil
}
