package command

import "github.com/urfave/cli/v2"

func (a *app) emulateCommands() []*cli.Command {
	return nil
}
