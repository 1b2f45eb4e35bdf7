package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"meshemu/internal/input"
)

// DefaultName is the lab that commands mean unless they name another.
const DefaultName = "default"

// A lab's state is a folder that holds these.
const (
	// lockFile is locked by the keeper for as long as it lives, so the kernel knows which process that is.
	lockFile   = "lock"
	socketFile = "socket"
	// runLink leads to the run's own folder, among the lab's results.
	runLink = "run"
)

// state is where one lab can be found.
type state struct{ name, dir string }

func stateOf(name string) (state, error) {
	if !regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`).MatchString(name) {
		return state{}, input.AtLine("--name", 0,
			"%q cannot name a lab; use up to 64 letters, digits, dots, dashes and underscores, starting with a letter or digit", name)
	}
	dir, err := home()
	return state{name, filepath.Join(dir, name)}, err
}

// home returns the folder of this user's labs, which no other user can enter.
func home() (string, error) {
	dir := fmt.Sprintf("/tmp/meshemu-%d", os.Geteuid())
	// After su or sudo the variable may still name another user's folder.
	if runtime := os.Getenv("XDG_RUNTIME_DIR"); filepath.IsAbs(runtime) && ownFolder(os.Stat(runtime)) {
		dir = filepath.Join(runtime, "meshemu")
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if info, err := os.Lstat(dir); !ownFolder(info, err) || info.Mode().Perm()&0o077 != 0 {
		return "", fmt.Errorf("%s must be a folder of your own that is closed to others; remove it, or set XDG_RUNTIME_DIR to a folder of yours", dir)
	}
	return dir, nil
}

func ownFolder(info fs.FileInfo, err error) bool {
	if err != nil || !info.IsDir() {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}

func (s state) path(file string) string { return filepath.Join(s.dir, file) }

var errTaken = errors.New("the lab is up")

// claim is this process's hold on a lab's name, for the rest of its life.
type claim struct {
	state
	lock int
}

func (s state) claim() (claim, error) {
	for {
		if err := os.Mkdir(s.dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
			return claim{}, err
		}
		lock, err := unix.Open(s.path(lockFile), unix.O_RDWR|unix.O_CREAT|unix.O_CLOEXEC, 0o600)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return claim{}, &fs.PathError{Op: "open", Path: s.path(lockFile), Err: err}
		}
		err = unix.FcntlFlock(uintptr(lock), unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
		// The last keeper may have removed the file between our opening and locking it.
		if c := (claim{s, lock}); err == nil && !c.lost() {
			s.remove(socketFile, runLink)
			return c, nil
		}
		unix.Close(lock)
		if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
			return claim{}, errTaken
		} else if err != nil {
			return claim{}, &fs.PathError{Op: "lock", Path: s.path(lockFile), Err: err}
		}
	}
}

// lost reports whether the lock has been removed, so that no command can find the lab.
func (c claim) lost() bool {
	var file unix.Stat_t
	return unix.Fstat(c.lock, &file) == nil && file.Nlink == 0
}

// erase removes the lab's state, unless that may be another's by now.
func (c claim) erase() {
	if !c.lost() {
		c.remove(socketFile, runLink, lockFile, "")
	}
}

func (s state) remove(files ...string) {
	for _, file := range files {
		_ = os.Remove(s.path(file)) // What stays is harmless: only the lock says that a lab is up.
	}
}

// keeper returns the id of the lab's keeper, which is 0 if it is outside our process namespace.
func (s state) keeper() (pid int, up bool) {
	lock, err := os.Open(s.path(lockFile))
	if err != nil {
		return 0, false
	}
	defer lock.Close()
	return holder(lock)
}

func holder(lock *os.File) (pid int, held bool) {
	query := unix.Flock_t{Type: unix.F_WRLCK}
	err := unix.FcntlFlock(lock.Fd(), unix.F_GETLK, &query)
	return int(query.Pid), err == nil && query.Type != unix.F_UNLCK
}

// runDir returns where runLink leads, or "" if there is no trace of the lab.
func (s state) runDir() string {
	dir, _ := os.Readlink(s.path(runLink))
	return dir
}

// atSocket calls use with an address for the lab's socket that fits, however long the folder's path is.
func (s state) atSocket(use func(*net.UnixAddr) error) error {
	dir, err := os.Open(s.dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	return use(&net.UnixAddr{Net: "unix", Name: fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), socketFile)})
}

// listen returns the lab's listening socket.
func (s state) listen() (socket *os.File, err error) {
	err = s.atSocket(func(address *net.UnixAddr) error {
		listener, err := net.ListenUnix(address.Net, address)
		if err != nil {
			return err
		}
		defer listener.Close()
		listener.SetUnlinkOnClose(false)
		if err := os.Chmod(address.Name, 0o600); err != nil {
			return err
		}
		socket, err = listener.File()
		return err
	})
	return socket, err
}

// silent is the error for a lab whose keeper lives, but which gives no answer.
func (s state) silent() error {
	return fmt.Errorf("lab %s does not answer; `meshemu down%s` will end it", s.name, nameFlag(s.name))
}

// absent is the error for a lab that is not up.
func (s state) absent() error {
	if dir := s.runDir(); dir != "" {
		return fmt.Errorf("lab %s has ended: %s (see %s)", s.name, causeOfEnd(dir), filepath.Join(dir, logFile))
	}
	var running []string
	entries, _ := os.ReadDir(filepath.Dir(s.dir))
	for _, entry := range entries {
		if _, up := (state{dir: filepath.Join(filepath.Dir(s.dir), entry.Name())}).keeper(); up {
			running = append(running, entry.Name())
		}
	}
	if len(running) == 0 {
		return input.Errorf("no lab is up; start one with `meshemu up SCENARIO`")
	}
	return input.Errorf("no lab named %s is up; with --name, choose from %s", s.name, strings.Join(running, ", "))
}
