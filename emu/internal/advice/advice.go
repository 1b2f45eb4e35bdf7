// Package advice turns the kernel's refusals into errors that name the cause and the cure.
package advice

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

const mendWith = "\nTo mend it: "

func explain(what string, err error, cure string) error {
	if cure == "" {
		cure = limitCure(err)
	}
	if cure == "" {
		return fmt.Errorf("%s: %w", what, err)
	}
	return fmt.Errorf("%s: %w%s%s", what, err, mendWith, cure)
}

func limitCure(err error) string {
	switch {
	case errors.Is(err, unix.EMFILE), errors.Is(err, unix.ENFILE):
		return descriptorCure
	case errors.Is(err, unix.EAGAIN):
		return "raise the limit on processes (`ulimit -u`, or the cgroup's pids.max): a node needs about five threads."
	case errors.Is(err, unix.ENOMEM):
		return "free some memory, or use fewer nodes."
	}
	return ""
}

const descriptorCure = "raise the hard limit on open files (`ulimit -Hn`, or nofile in /etc/security/limits.conf)."

// Descriptors reports a limit on open files that is too low.
func Descriptors(need, limit uint64) error {
	return explain("too few file descriptors", fmt.Errorf("this mesh needs %d, and the limit is %d", need, limit), descriptorCure)
}

// Namespaces explains a failure to make a namespace, or to use the privileges that come with one.
func Namespaces(err error) error {
	return explain("cannot set up namespaces", err, namespaceCure(err, os.DirFS("/proc/sys")))
}

func namespaceCure(err error, sysctls fs.FS) string {
	is := func(name, value string) bool {
		text, readErr := fs.ReadFile(sysctls, name)
		return readErr == nil && strings.TrimSpace(string(text)) == value
	}
	const otherwise = " `meshemu simulate` needs no privileges."
	denied := errors.Is(err, fs.ErrPermission)
	switch {
	case denied && is("kernel/apparmor_restrict_unprivileged_userns", "1"):
		return "AppArmor restricts user namespaces here, as on Ubuntu since 23.10. Use sudo, or give meshemu an AppArmor " +
			"profile with the rule `userns,`, or run `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`." + otherwise
	case denied && is("kernel/unprivileged_userns_clone", "0"):
		return "user namespaces are switched off. Use sudo, or run `sudo sysctl kernel.unprivileged_userns_clone=1`." + otherwise
	case denied:
		return "use sudo; in a container, start it with --privileged." + otherwise
	case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.EUSERS):
		for _, kind := range []string{"user", "pid", "mnt", "uts"} {
			if is("user/max_"+kind+"_namespaces", "0") {
				return "run `sudo sysctl user.max_" + kind + "_namespaces=10000`; it is 0 now." + otherwise
			}
		}
		return "the limit on namespaces is reached. Run `sudo sysctl user.max_net_namespaces=10000`." + otherwise
	case errors.Is(err, unix.EINVAL):
		return "use a kernel built with CONFIG_NET_NS, CONFIG_PID_NS and CONFIG_USER_NS." + otherwise
	}
	return ""
}

// Veth explains a failure to make a veth pair.
func Veth(err error) error {
	cure := ""
	if errors.Is(err, unix.EOPNOTSUPP) {
		cure = "run `sudo modprobe veth`. After a kernel upgrade, reboot first."
	}
	return explain("cannot make a veth pair", err, cure)
}

// PacketSocket explains a failure to open a packet socket.
func PacketSocket(err error) error {
	cure := ""
	if errors.Is(err, unix.EAFNOSUPPORT) {
		cure = "run `sudo modprobe af_packet`, and allow AF_PACKET if a service manager restricts address families."
	}
	return explain("cannot open a packet socket", err, cure)
}

// TUN explains a failure to make a TUN device.
func TUN(err error) error {
	cure := ""
	switch {
	case errors.Is(err, fs.ErrPermission):
		cure = "/dev/net/tun is closed to this user. Use sudo, or run `sudo chmod 0666 /dev/net/tun`, the mode that most distributions give it."
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ENODEV):
		cure = "run `sudo modprobe tun`; in a container, start it with --device /dev/net/tun."
	}
	return explain("cannot make the TUN device that real programs need", err, cure)
}

// Tracing explains a failure to trace a program, as the virtual clock must.
func Tracing(err error) error {
	cure := ""
	switch {
	case errors.Is(err, unix.ENOSYS), errors.Is(err, unix.EINVAL):
		cure = "use Linux 5.6 or later, built with seccomp filters, or use --clock real."
	case errors.Is(err, fs.ErrPermission):
		cure = "allow ptrace: keep the sysctl kernel.yama.ptrace_scope below 3, start a container with --privileged, " +
			"and do not run meshemu under `strace -f`. Or use --clock real."
	}
	return explain("cannot trace programs, as the virtual clock must", err, cure)
}
