// Package dissector holds the Wireshark plugin that names the fields of the built-in protocols.
package dissector

import (
	"embed"
	"io/fs"
	"strings"
)

var (
	//go:embed core.lua
	core string
	//go:embed lua
	families embed.FS
)

// Script returns the plugin: the core, and then each family's file in a scope of its own.
func Script() string {
	var script strings.Builder
	script.WriteString(core)
	files, _ := fs.Glob(families, "lua/*.lua")
	for _, file := range files {
		text, _ := families.ReadFile(file)
		script.WriteString("\ndo\n" + string(text) + "end\n")
	}
	return script.String()
}
