package command

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"meshemu/internal/input"
)

// flagsFirst moves a command's flags ahead of its other arguments, since the flag parser stops at the
// first of those. All that follows "--", or the name of exec's program, stays as it is.
func flagsFirst(program *cli.App, args []string) []string {
	if len(args) < 3 || slices.Contains(args, "--generate-bash-completion") {
		return args
	}
	command := program.Command(args[1])
	if command == nil || command.SkipFlagParsing {
		return args
	}
	var flags, rest []string
	for i := 2; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			rest, i = append(rest, args[i+1:]...), len(args)
		case !isFlag(arg) && command.Name == execCommand && len(rest) == 1:
			rest, i = append(rest, args[i:]...), len(args)
		case !isFlag(arg):
			rest = append(rest, arg)
		case takesValue(command, arg[1:2]) && len(arg) > 2 && strings.Trim(arg[2:], "0123456789") == "":
			flags = append(flags, arg[:2], arg[2:]) // -j4, as make takes it
		case !takesValue(command, strings.TrimLeft(arg, "-")):
			flags = append(flags, arg)
		case i+1 == len(args):
			return slices.Concat(args[:2], flags, args[i:]) // The parser reports the missing value.
		default:
			flags, i = append(flags, arg, args[i+1]), i+1
		}
	}
	if slices.Contains(flags, "--help") || slices.Contains(flags, "-h") {
		rest = nil
	}
	return slices.Concat(args[:2], flags, []string{"--"}, rest)
}

// isFlag leaves a negative number to the command, which can say what is wrong with it.
func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' && (arg[1] < '0' || arg[1] > '9') }

func takesValue(command *cli.Command, name string) bool {
	for _, flag := range command.Flags {
		if documented, ok := flag.(cli.DocGenerationFlag); ok && slices.Contains(flag.Names(), name) {
			return documented.TakesValue()
		}
	}
	return false
}

// wantArguments checks how many arguments a command got.
func wantArguments(c *cli.Context, least, most int) error {
	if c.NArg() >= least && c.NArg() <= most {
		return nil
	}
	return input.Errorf("usage: %s", strings.TrimSpace(c.Command.HelpName+" "+c.Command.ArgsUsage))
}
