package programs

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"meshemu/emu/internal/sandbox"
	"meshemu/linkem"
)

type daemon struct {
	running
	// wanted says that a fresh daemon is to start, and outdated that the present one must first stop.
	wanted, outdated bool
	// original holds what was in /run before the first one.
	original map[string]bool
}

// Power has the node's daemon started afresh, or stopped.
func (k *Keeper) Power(on bool) {
	k.daemon.wanted, k.daemon.outdated = on && !k.ending && len(k.node.Daemon) > 0, true
}

// settleSetup runs the set-up commands one after another, and reports whether they are over.
func (k *Keeper) settleSetup(now time.Duration) (next time.Duration, over bool) {
	title := func() string { return fmt.Sprintf("the set-up command %q of node %s", k.steps[0], k.node.Name) }
	for len(k.steps) > 0 {
		if k.step.Process == nil {
			process, err := k.launch(sandbox.Program{Args: k.steps[0], AsRoot: k.node.AsRoot}, k.daemonLog(), k.daemonLog())
			if err != nil {
				k.abandonSetup(fmt.Errorf("%s did not start: %w", title(), err))
				break
			}
			k.step.Process = process
		}
		switch exit, ended := k.step.Outcome(); {
		case !ended && k.ending:
			return k.step.stop(now, syscall.SIGTERM), false
		case !ended:
			return linkem.Never, false
		case k.step.stopping:
			k.abandonSetup(fmt.Errorf("%s had not ended when the run did", title()))
		case exit.Code() != 0:
			k.abandonSetup(fmt.Errorf("%s %v%s", title(), exit, lastWords(k.daemonLog())))
		default:
			k.steps, k.step = k.steps[1:], running{}
		}
	}
	return linkem.Never, true
}

func (k *Keeper) abandonSetup(err error) {
	k.steps, k.daemon.wanted = nil, false
	k.loseDaemon(err)
}

func (k *Keeper) loseDaemon(err error) {
	k.outcome.DaemonDead = true
	k.fail(err)
}

func (k *Keeper) settleDaemon(now time.Duration) time.Duration {
	d := &k.daemon
	if d.Process != nil {
		exit, ended := d.Outcome()
		switch {
		case !ended && d.outdated:
			return d.stop(now, syscall.SIGTERM)
		case !ended:
			return linkem.Never
		case d.stopping:
		case exit.Code() == 0:
			k.loseDaemon(fmt.Errorf("%s has ended; give it the option that keeps it in the foreground", k.daemonTitle()))
		default:
			k.loseDaemon(fmt.Errorf("%s %v%s", k.daemonTitle(), exit, lastWords(k.daemonLog())))
		}
		usage, total := d.Usage(), &k.outcome.Daemon
		total.CPU, total.Memory = total.CPU+usage.CPU, max(total.Memory, usage.Memory)
		d.running = running{}
	}
	if d.wanted && now < k.node.Boot {
		return k.node.Boot
	}
	if d.wanted {
		k.tidyRun()
		d.wanted, d.outdated, k.outcome.DaemonDead = false, false, false
		if process, err := k.launch(sandbox.Program{Args: k.node.Daemon, AsRoot: k.node.AsRoot}, k.daemonLog(), k.daemonLog()); err != nil {
			k.loseDaemon(fmt.Errorf("%s did not start: %w", k.daemonTitle(), err))
		} else {
			d.Process = process
		}
	}
	return linkem.Never
}

// tidyRun takes the node's /run back to what the first daemon found there, as a reboot would.
func (k *Keeper) tidyRun() {
	root, err := os.Stat(k.run)
	if err != nil || !k.node.OwnRun {
		return
	}
	device := func(info fs.FileInfo) uint64 { return info.Sys().(*syscall.Stat_t).Dev }
	first := k.daemon.original == nil
	if first {
		k.daemon.original = map[string]bool{}
	}
	_ = filepath.Walk(k.run, func(path string, info fs.FileInfo, err error) error {
		switch {
		case err != nil:
		case info.IsDir() && device(info) != device(root): // What is mounted there is somebody else's.
			return filepath.SkipDir
		case first:
			k.daemon.original[path] = true
		case !info.IsDir() && !k.daemon.original[path]:
			_ = os.Remove(path) // The daemon will say so if that matters.
		}
		return nil
	})
}

func (k *Keeper) daemonTitle() string {
	return fmt.Sprintf("the daemon (%s) of node %s", k.node.Daemon[0], k.node.Name)
}

func (k *Keeper) daemonLog() string {
	return filepath.Join(k.node.Results, "daemon-"+k.node.Host+".log")
}
