package lab

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/internal/input"
	"meshemu/results"
	"meshemu/results/store"
)

// Down ends a lab, and returns what it measured once nothing of it is left. It signals one process,
// which the kernel names as the holder of the lab's lock.
func Down(name string) (*results.Summary, error) {
	lab, err := stateOf(name)
	if err != nil {
		return nil, err
	}
	runDir := lab.runDir()
	if _, up := lab.keeper(); !up && runDir == "" {
		return nil, lab.absent()
	}
	if err := lab.end(); err != nil {
		return nil, fmt.Errorf("ending lab %s: %w", name, err)
	}
	// A keeper that failed or was killed has left its state behind.
	if remains, err := lab.claim(); err == nil {
		remains.erase()
	}
	if runDir == "" {
		return nil, fmt.Errorf("lab %s was ended before it was ready", name)
	}
	folder, _, err := storedRun(runDir)
	if err != nil {
		return nil, fmt.Errorf("lab %s is gone, but %w", name, err)
	}
	return folder.Finish()
}

func (s state) end() error {
	// The keeper removes the file on its way out, and holds the lock to its very end.
	lock, err := os.Open(s.path(lockFile))
	if err != nil {
		return nil
	}
	defer lock.Close()
	pid, up := holder(lock)
	if !up {
		return nil
	} else if pid <= 0 {
		return input.Errorf("that cannot be done from inside a lab, or from another container")
	}
	// From here on the process is held by a descriptor, so its id cannot come to mean another.
	keeper, err := os.FindProcess(pid)
	if err != nil {
		return err
	}
	alive := func() bool {
		current, up := holder(lock)
		return up && current == pid
	}
	const timeToStore = 20 * time.Second
	for _, signal := range []os.Signal{unix.SIGTERM, unix.SIGKILL} {
		if !alive() {
			return nil
		}
		if err := keeper.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
			return err
		}
		_ = keeper.Signal(unix.SIGCONT) // In case it was suspended.
		for limit := time.Now().Add(timeToReport + timeToStore); alive() && time.Now().Before(limit); {
			time.Sleep(pollPause)
		}
	}
	if alive() {
		return fmt.Errorf("process %d does not end", pid)
	}
	return nil
}

// storedRun reads back a lab's run, from the results that hold its own folder.
func storedRun(runDir string) (*store.Folder, *results.Run, error) {
	folder, err := store.Open(filepath.Dir(runDir))
	if err != nil {
		return nil, nil, errors.New("its results cannot be read: " + err.Error())
	}
	run, err := folder.Run(1, results.WithoutLinks)
	if errors.Is(err, os.ErrNotExist) {
		err = errors.New("it was killed before it could store its measurements")
	}
	return folder, run, err
}

func causeOfEnd(runDir string) string {
	_, run, err := storedRun(runDir)
	if err != nil {
		return err.Error()
	}
	return cmp.Or(run.Error, "it was taken down")
}
