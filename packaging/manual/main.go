// Manual prints meshemu's man page, or its completion for a shell, from the program's own commands.
// It runs at the top of the source tree, where it finds the built-in scenarios.
package main

import (
	"embed"
	"fmt"
	"io"
	"os"
	"strings"
	"text/template"
)

//go:embed *.tmpl
var templates embed.FS

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: manual man|bash|zsh|fish")
		os.Exit(2)
	}
	experiments, err := os.OpenRoot("experiments")
	if err == nil {
		err = write(os.Stdout, os.Args[1], outlineOfMeshemu(experiments.FS()))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "manual:", err)
		os.Exit(1)
	}
}

func write(w io.Writer, format string, program outline) error {
	page, err := template.New(format+".tmpl").Funcs(template.FuncMap{
		"join": strings.Join,
		"roff": roff,
		// Each of these makes text safe between single quotes.
		"zsh":       strings.NewReplacer(`'`, `'\''`).Replace,
		"zshOption": strings.NewReplacer(`'`, `'\''`, `\`, `\\`, `[`, `\[`, `]`, `\]`, `:`, `\:`).Replace,
		"fish":      strings.NewReplacer(`'`, `\'`, `\`, `\\`).Replace,
	}).ParseFS(templates, format+".tmpl")
	if err != nil {
		return err
	}
	return page.Execute(w, program)
}

// roff keeps text from being read as a request or an escape, and its hyphens and quotes fit to paste.
var roff = strings.NewReplacer(`\`, `\e`, `-`, `\-`, `'`, `\(aq`, "`", `\(ga`, `.`, `\&.`).Replace
