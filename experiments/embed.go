// Package experiments holds the built-in scenarios.
package experiments

import "embed"

// FS holds each built-in scenario as NAME.toml, and each paper's in a folder.
//
//go:embed *
var FS embed.FS
