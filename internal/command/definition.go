package command

import "github.com/urfave/cli/v2"

// Definition returns the commands and flags, for making the man page and completions. It cannot be run.
func Definition() *cli.App { return new(app).program() }
