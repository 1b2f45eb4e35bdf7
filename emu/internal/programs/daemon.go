package programs

import (
	"fmt"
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
}

// Power has the node's daemon started afresh, or stopped.
func (k *Keeper) Power(on bool) {
	k.daemon.wanted, k.daemon.outdated = on && !k.ending && len(k.node.Daemon) > 0, true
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
		case d.outdated:
		case exit.Code() == 0:
			k.fail(fmt.Errorf("%s has ended; give it the option that keeps it in the foreground", k.daemonTitle()))
		default:
			k.fail(fmt.Errorf("%s %v%s", k.daemonTitle(), exit, lastWords(k.daemonLog())))
		}
		d.running = running{}
	}
	if d.wanted {
		process, err := k.launch(sandbox.Program{Args: k.node.Daemon, OwnRun: true}, k.daemonLog(), k.daemonLog())
		if *d = (daemon{}); err != nil {
			k.fail(fmt.Errorf("%s did not start: %w", k.daemonTitle(), err))
		} else {
			d.Process = process
		}
	}
	return linkem.Never
}

func (k *Keeper) daemonTitle() string {
	return fmt.Sprintf("the daemon (%s) of node %s", k.node.Daemon[0], k.node.Name)
}

func (k *Keeper) daemonLog() string {
	return filepath.Join(k.node.Results, "daemon-"+k.node.Host+".log")
}
