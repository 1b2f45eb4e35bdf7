package programs

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"meshemu/emu/internal/sandbox"
	"meshemu/linkem"
)

type command struct {
	Command
	running
	done bool
}

func (k *Keeper) settleCommand(c *command, now time.Duration) time.Duration {
	switch {
	case c.done:
		return linkem.Never
	case c.Process != nil:
	case k.ending:
		k.conclude(c, "was due after the run's end")
		return linkem.Never
	case now < c.Start:
		return c.Start
	default:
		process, err := k.launch(sandbox.Program{Args: c.Run}, k.file(c, "stdout"), k.file(c, "stderr"))
		if err != nil {
			c.done = true
			k.fail(fmt.Errorf("%s did not start: %w", k.title(c), err))
			return linkem.Never
		}
		c.Process = process
	}
	if exit, ended := c.Outcome(); ended {
		k.judge(c, exit)
		return linkem.Never
	}
	if now < c.Stop && !k.ending {
		return c.Stop
	}
	// ping and iperf3 take an interrupt as the cue to print their totals.
	return c.stop(now, syscall.SIGINT)
}

const ifExpected = "; set may_fail = true if that is to be expected"

func (k *Keeper) judge(c *command, exit sandbox.Exit) {
	if c.stopping {
		k.conclude(c, fmt.Sprintf("was interrupted when its time was up, and %v", exit))
		// Dying of the interrupt is no failure, but ping, say, ends with a status that tells whether it was ever answered.
		if code := exit.Code(); code != 0 && code < 128 && !c.MayFail {
			k.outcome.Warnings = append(k.outcome.Warnings, fmt.Sprintf("%s was still running when its time was up, and then %v%s%s",
				k.title(c), exit, cmp.Or(lastWords(k.file(c, "stderr")), lastWords(k.file(c, "stdout"))), ifExpected))
		}
		return
	}
	k.conclude(c, exit.String())
	if exit.Code() != 0 && !c.MayFail {
		k.fail(fmt.Errorf("%s %v%s%s", k.title(c), exit, lastWords(k.file(c, "stderr")), ifExpected))
	}
}

func (k *Keeper) conclude(c *command, outcome string) {
	c.done = true
	k.report(os.WriteFile(k.file(c, "status"), []byte(k.title(c)+" "+outcome+"\n"), 0o666))
}

func (k *Keeper) title(c *command) string {
	return fmt.Sprintf("command %d (%s) in node %s", c.Number, c.Run[0], k.node.Name)
}

func (k *Keeper) file(c *command, extension string) string {
	return filepath.Join(k.node.Results, fmt.Sprintf("command-%d.%s", c.Number, extension))
}
