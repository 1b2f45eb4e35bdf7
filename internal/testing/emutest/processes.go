package emutest

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Processes returns the command line of each live process that descends from the desk's commands, by id.
func (d *Desk) Processes() map[int]string {
	found := map[int]string{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil {
			continue
		}
		// Nothing else works in the desk's folder.
		args, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
		if cwd, _ := os.Readlink(fmt.Sprintf("/proc/%d/cwd", pid)); cwd == d.Dir && len(args) > 0 {
			found[pid] = strings.Join(slices.DeleteFunc(strings.Split(string(args), "\x00"), func(arg string) bool { return arg == "" }), " ")
		}
	}
	return found
}

// Find waits for the desk's process with that command line, and returns its id.
func (d *Desk) Find(commandLine string) (pid int) {
	d.t.Helper()
	Eventually(d.t, commandLine+" runs", func() bool {
		for id, line := range d.Processes() {
			if line == commandLine {
				pid = id
			}
		}
		return pid != 0
	})
	return pid
}

// Signal signals one of the desk's processes.
func (d *Desk) Signal(pid int, signal syscall.Signal) {
	d.t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		d.t.Fatal(err)
	}
}

// ExpectNothingLeft fails unless the desk's processes are soon all gone. Their namespaces have no
// names, so they go too, and their links with them.
func (d *Desk) ExpectNothingLeft() {
	d.t.Helper()
	for limit := time.Now().Add(20 * time.Second); len(d.Processes()) > 0 && !d.t.Failed() && time.Now().Before(limit); {
		time.Sleep(20 * time.Millisecond)
	}
	for pid, line := range d.Processes() {
		d.t.Errorf("left behind: %s", line)
		_ = syscall.Kill(pid, syscall.SIGKILL)
	}
}

// Suspend returns when the process has stopped, which is some time after the signal.
func (d *Desk) Suspend(pid int) {
	d.t.Helper()
	d.Signal(pid, syscall.SIGSTOP)
	Eventually(d.t, "every thread stops", func() bool {
		threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid))
		for _, thread := range threads {
			if stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%s/stat", pid, thread.Name())); !strings.Contains(string(stat), ") T ") {
				return false
			}
		}
		return true
	})
}
