// Package version names the build.
package version

import "runtime/debug"

const (
	unknown = "unknown"
	dirty   = "-dirty"
)

// commit is set by the Makefile, for builds that the Go tool does not stamp.
var commit string

// String returns the commit that the program was built from, or "unknown".
func String() string {
	if commit != "" {
		return commit
	}
	revision, suffix := unknown, ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				revision = setting.Value[:min(len(setting.Value), 12)]
			case setting.Key == "vcs.modified" && setting.Value == "true":
				suffix = dirty
			}
		}
	}
	return revision + suffix
}
