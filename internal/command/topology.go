package command

import "github.com/urfave/cli/v2"

func (a *app) topologyCommands() []*cli.Command {
	return nil
}
