package testenv

import (
	"os"
	"os/exec"
	"sync"
	"testing"
)

var mayUnshare = sync.OnceValue(func() bool { return exec.Command("unshare", "--user", "true").Run() == nil })

// Unprivileged returns a command for a [Tool] that does not see itself as root, and still has the caller's
// files. Wireshark 4.4 loads no script of root's.
func Unprivileged(t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	line := append([]string{Tool(t, name)}, args...)
	if os.Geteuid() == 0 && mayUnshare() {
		line = append([]string{"unshare", "--user"}, line...)
	}
	return exec.CommandContext(t.Context(), line[0], line[1:]...)
}
