package main

import (
	"io/fs"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"meshemu/harness/reproduce"
	"meshemu/harness/scenario"
	"meshemu/internal/command"
	"meshemu/internal/version"
)

// outline is the command line, as the templates need it.
type outline struct {
	Summary, Version string
	Commands         []subcommand
}

type subcommand struct {
	Name, Summary, Description string
	// Arguments is a synopsis, such as "DIR...".
	Arguments string
	Options   []option
	// Words and Paths are what an argument may be.
	Words []string
	Paths paths
}

type option struct {
	// Spellings have their dashes.
	Spellings []string
	// Value names the option's value, and is empty for a switch.
	Value, Summary, Default string
	Variables               []string
	Paths                   paths
}

// paths is the sort of path to offer: "file", "dir", or "" for none.
type paths string

func outlineOfMeshemu(experiments fs.FS) outline {
	return outlineOf(command.Definition(), map[string][]string{
		"SCENARIO": scenario.Loader{BuiltIn: experiments}.BuiltInNames(),
		"PAPER":    reproduce.Names(experiments),
	})
}

var synopsisWord = regexp.MustCompile(`\w+`)

// outlineOf describes a program. builtIn has the names that may stand for a placeholder.
func outlineOf(program *cli.App, builtIn map[string][]string) outline {
	o := outline{Summary: program.Usage, Version: version.String()}
	for _, c := range program.VisibleCommands() {
		sub := subcommand{Name: c.Name, Summary: c.Usage, Description: c.Description, Arguments: c.ArgsUsage, Paths: pathsFor(c.ArgsUsage)}
		for _, word := range synopsisWord.FindAllString(c.ArgsUsage, -1) {
			if word == strings.ToLower(word) {
				sub.Words = append(sub.Words, word)
			}
			sub.Words = append(sub.Words, builtIn[word]...)
		}
		for _, flag := range c.VisibleFlags() {
			sub.Options = append(sub.Options, optionOf(flag.(cli.DocGenerationFlag)))
		}
		o.Commands = append(o.Commands, sub)
	}
	return o
}

func optionOf(flag cli.DocGenerationFlag) option {
	o := option{Summary: strings.ReplaceAll(flag.GetUsage(), "`", ""), Variables: flag.GetEnvVars()}
	for _, name := range flag.Names() {
		o.Spellings = append(o.Spellings, "--"[:min(len(name), 2)]+name)
	}
	if !flag.TakesValue() {
		return o
	}
	// As in --help, the usage names the value between backquotes.
	o.Value = "VALUE"
	if parts := strings.Split(flag.GetUsage(), "`"); len(parts) > 2 {
		o.Value = parts[1]
	}
	o.Default, o.Paths = flag.GetDefaultText(), pathsFor(o.Value)
	return o
}

func pathsFor(synopsis string) paths {
	for _, word := range synopsisWord.FindAllString(synopsis, -1) {
		switch word {
		case "FILE", "SCENARIO":
			return "file"
		case "DIR", "PAPER":
			return "dir"
		}
	}
	return ""
}
