// Package kinds lists what can run in a node.
package kinds

import (
	"meshemu/emu/internal/stack"
	"meshemu/emu/internal/stack/hosted"
	"meshemu/emu/internal/stack/router"
)

// For returns the stack of a protocol, given its settings as JSON.
func For(protocol string, settings []byte) (stack.Stack, error) {
	if protocol == router.Name {
		return router.New(settings)
	}
	return hosted.Stack{}, nil
}
