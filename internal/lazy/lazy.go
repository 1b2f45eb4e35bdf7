// Package lazy puts off work that would otherwise be done at start-up. Every node of a mesh is a
// process of this program, so a millisecond there is paid hundreds of times.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp compiles a pattern when it is first used.
func Regexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
