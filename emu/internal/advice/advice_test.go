package advice

import (
	"errors"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestNamespaceCureFollowsTheHostsSettings(t *testing.T) {
	for _, c := range []struct {
		err                  error
		sysctl, value, names string
	}{
		{unix.EACCES, "kernel/apparmor_restrict_unprivileged_userns", "1\n", "AppArmor"},
		{unix.EPERM, "kernel/apparmor_restrict_unprivileged_userns", "0\n", "--privileged"},
		{unix.EPERM, "kernel/unprivileged_userns_clone", "0\n", "unprivileged_userns_clone=1"},
		{unix.ENOSPC, "user/max_user_namespaces", "0\n", "user.max_user_namespaces="},
		{unix.ENOSPC, "user/max_user_namespaces", "100\n", "user.max_net_namespaces="},
	} {
		cure := namespaceCure(c.err, fstest.MapFS{c.sysctl: {Data: []byte(c.value)}})
		if !strings.Contains(cure, c.names) {
			t.Errorf("%v with %s = %q: %q does not name %s", c.err, c.sysctl, c.value, cure, c.names)
		}
	}
}

func TestUnknownCauseGetsNoCure(t *testing.T) {
	err := Veth(unix.EIO)
	if !errors.Is(err, unix.EIO) || strings.Contains(err.Error(), mendWith) {
		t.Errorf("got %q", err)
	}
}
