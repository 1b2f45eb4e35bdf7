package meshemu

import "embed"

// source is this module, which no proxy serves. `meshemu new` gives each new module a copy to build with.
//
//go:embed go.mod go.sum LICENSE *.go emu experiments harness internal linkem node protocols results topologies
var source embed.FS
