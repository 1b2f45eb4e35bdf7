// Package meshemu is a wireless mesh emulator. It is the meshemu program as a function, so that
// another module can build it with protocols of its own:
//
//	func main() { meshemu.Main(flood.Definition) }
//
// Package [meshemu/protocols] describes how to write one. [Simulate] runs a scenario from a script,
// and returns what it measured.
package meshemu

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"meshemu/emu/external"
	"meshemu/harness/scenario"
	"meshemu/internal/command"
	"meshemu/protocols"
	"meshemu/protocols/builtin"
)

// embedded holds each built-in scenario as experiments/NAME.toml, and each paper's in a folder there.
//
//go:embed experiments
var embedded embed.FS

// Main runs the command line with the built-in protocols and those given, and exits. The program
// starts copies of itself as nodes, so call Main before doing anything else.
func Main(extra ...protocols.Definition) {
	loader, err := newLoader(extra)
	if err != nil {
		fmt.Fprintln(os.Stderr, "meshemu:", err)
		os.Exit(1)
	}
	os.Exit(command.Main(os.Args, loader, source))
}

// newLoader knows the built-in scenarios and protocols, and the extra protocols.
func newLoader(extra []protocols.Definition) (scenario.Loader, error) {
	registry, err := scenario.NewRegistry(slices.Concat(builtin.All(), []protocols.Definition{external.Definition}, extra))
	experiments, _ := fs.Sub(embedded, "experiments") // the path is well formed
	return scenario.Loader{Protocols: registry, BuiltIn: experiments}, err
}
