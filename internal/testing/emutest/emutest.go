// Package emutest runs the real program in tests, with real namespaces. The test binary is that
// program when it is started under its name.
package emutest

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"meshemu"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols"
	"meshemu/results"
)

// programName is the first argument that meshemu gives to the copies of itself that it starts.
const programName = "meshemu"

// binDir holds the program, and the probe of probe.go, where any user can run them.
var binDir string

// Main is a package's TestMain. The program gets the extra protocols too.
func Main(m *testing.M, extra ...protocols.Definition) {
	switch filepath.Base(os.Args[0]) {
	case programName:
		meshemu.Main(extra...)
	case probeName:
		runProbe(os.Args[1:])
	}
	err := install()
	if err == nil {
		m.Run()
	}
	if err := errors.Join(err, os.RemoveAll(binDir)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func install() (err error) {
	if binDir, err = os.MkdirTemp("", "emutest"); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	program := filepath.Join(binDir, programName)
	if os.Link(self, program) != nil {
		var text []byte
		if text, err = os.ReadFile(self); err == nil {
			err = os.WriteFile(program, text, 0o755)
		}
	}
	return errors.Join(err, os.Chmod(program, 0o755), os.Symlink(program, filepath.Join(binDir, probeName)), os.Chmod(binDir, 0o755))
}

// Desk is a folder from which one user runs the program, with labs of its own.
type Desk struct {
	Dir string

	t testing.TB
	// bin is the folder of the program.
	bin        string
	credential *syscall.Credential
}

// Nobody is the ordinary user that tests run as root become.
const Nobody = 65534

// New returns a Desk. When the test ends, it fails if a process that was started there is left.
func New(t testing.TB) *Desk {
	t.Helper()
	return newDesk(t, nil)
}

// NewOrdinary is New for a user without privileges.
func NewOrdinary(t testing.TB) *Desk {
	t.Helper()
	if os.Geteuid() != 0 {
		return newDesk(t, nil)
	}
	return newDesk(t, &syscall.Credential{Uid: Nobody, Gid: Nobody})
}

// NewWithTUN is NewOrdinary for a test that needs TUN devices. On a host that keeps them to root, it is New.
func NewWithTUN(t testing.TB) *Desk {
	t.Helper()
	open := NewOrdinary
	if info, err := os.Stat("/dev/net/tun"); err == nil && info.Mode().Perm()&0o006 != 0o006 {
		open = New
	}
	d := open(t)
	d.NeedTUN()
	return d
}

// NewBench is New with the program as users build it. A test binary starts slower, and takes more memory.
func NewBench(b *testing.B) *Desk {
	b.Helper()
	d := New(b)
	d.bin = filepath.Join(binDir, "release")
	if _, err := os.Stat(d.bin); err != nil {
		build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-tags", "urfave_cli_no_docs", "-o", d.bin+"/", "meshemu/cmd/meshemu")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			b.Fatalf("%v\n%s", err, output)
		}
	}
	return d
}

func newDesk(t testing.TB, credential *syscall.Credential) *Desk {
	t.Helper()
	// The folder above t.TempDir is closed to other users.
	dir, err := os.MkdirTemp("", "desk")
	if err == nil && credential != nil {
		err = os.Chown(dir, Nobody, Nobody)
	}
	if err != nil {
		t.Fatal(err)
	}
	d := &Desk{Dir: dir, t: t, bin: binDir, credential: credential}
	t.Cleanup(func() {
		d.ExpectNothingLeft()
		_ = os.RemoveAll(dir)
	})
	d.need("namespaces", "namespaces")
	d.need("veth", "veth pairs")
	return d
}

var examinations sync.Map

// need skips the test unless the doctor finds that something works for this user.
func (d *Desk) need(check, what string) {
	d.t.Helper()
	examine, _ := examinations.LoadOrStore(d.credential == nil, sync.OnceValue(func() string { return d.Run("doctor").Stdout }))
	if findings := examine.(func() string)(); !strings.Contains(strings.Join(strings.Fields(findings), " "), "ok "+check) {
		testenv.Lacks(d.t, what+":\n"+findings)
	}
}

// NeedTUN skips the test unless the user can make TUN devices.
func (d *Desk) NeedTUN() {
	d.t.Helper()
	d.need("TUN", "TUN devices")
}

// Path returns the path of a file on the desk.
func (d *Desk) Path(name string) string { return filepath.Join(d.Dir, name) }

// Write makes a file, and returns its name.
func (d *Desk) Write(name, text string) string {
	d.t.Helper()
	if err := os.WriteFile(d.Path(name), []byte(text), 0o644); err != nil {
		d.t.Fatal(err)
	}
	return name
}

// Read returns the text of a file.
func (d *Desk) Read(name string) string {
	d.t.Helper()
	text, err := os.ReadFile(d.Path(name))
	if err != nil {
		d.t.Fatal(err)
	}
	return string(text)
}

// Stored returns the first run in a folder of results.
func (d *Desk) Stored(dir string) *results.Run {
	d.t.Helper()
	folder, err := results.Open(d.Path(dir))
	if err != nil {
		d.t.Fatal(err)
	}
	run, err := folder.Run(1, results.WithLinks)
	if err != nil {
		d.t.Fatal(err)
	}
	return run
}

// Column returns one column of a CSV file.
func (d *Desk) Column(file, name string) []string {
	d.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(d.Read(file))).ReadAll()
	if err != nil || !slices.Contains(rows[0], name) {
		d.t.Fatalf("%s has no column %s (%v)", file, name, err)
	}
	var cells []string
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

// Outcome is how a command ended.
type Outcome struct {
	Stdout, Stderr string
	Code           int
	// CPU is that of the command and all its children.
	CPU time.Duration
}

// Job is a command that is running.
type Job struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr lockedBuffer
}

type lockedBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// Prepare returns a job for any program, which finds meshemu and the probe on its PATH.
func (d *Desk) Prepare(program string, args ...string) *Job {
	job := &Job{Cmd: exec.Command(program, args...), t: d.t}
	job.Dir, job.Stdout, job.Stderr = d.Dir, &job.stdout, &job.stderr
	job.Env = []string{"XDG_RUNTIME_DIR=" + d.Dir, "PATH=" + d.bin + ":" + os.Getenv("PATH"), "HOME=" + d.Dir, "LC_ALL=C"}
	job.SysProcAttr = &syscall.SysProcAttr{Credential: d.credential}
	// A process that holds on to the pipes is then an error.
	job.WaitDelay = 10 * time.Second
	return job
}

// Begin starts the job.
func (j *Job) Begin() *Job {
	j.t.Helper()
	if err := j.Start(); err != nil {
		j.t.Fatal(err)
	}
	return j
}

// Program returns the path of meshemu.
func (d *Desk) Program() string { return filepath.Join(d.bin, programName) }

// Start starts meshemu.
func (d *Desk) Start(args ...string) *Job {
	d.t.Helper()
	return d.Prepare(d.Program(), args...).Begin()
}

// Await waits until the job has printed some text.
func (j *Job) Await(text string) {
	j.t.Helper()
	Eventually(j.t, fmt.Sprintf("%q prints %q", j.Args[1:], text), func() bool { return strings.Contains(j.stdout.String()+j.stderr.String(), text) })
}

// End waits for the job.
func (j *Job) End() Outcome {
	j.t.Helper()
	stuck := time.AfterFunc(patience, func() { _ = j.Process.Kill() })
	err := j.Wait()
	if !stuck.Stop() || err != nil && !errors.As(err, new(*exec.ExitError)) {
		j.t.Fatalf("%q: %v\n%s%s", j.Args[1:], err, &j.stdout, &j.stderr)
	}
	state := j.ProcessState
	return Outcome{j.stdout.String(), j.stderr.String(), state.ExitCode(), state.UserTime() + state.SystemTime()}
}

// Expect waits for the job, and checks its exit code and that its output holds each of the texts.
func (j *Job) Expect(code int, texts ...string) Outcome {
	j.t.Helper()
	outcome := j.End()
	missing := slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(outcome.Stdout+outcome.Stderr, text) })
	if outcome.Code != code || missing {
		j.t.Fatalf("%q: exit code %d, want %d and the output to hold %q\n%s%s", j.Args[1:], outcome.Code, code, texts, outcome.Stdout, outcome.Stderr)
	}
	return outcome
}

// Run runs meshemu.
func (d *Desk) Run(args ...string) Outcome {
	d.t.Helper()
	return d.Start(args...).End()
}

// Must runs meshemu, which must succeed, and returns its standard output.
func (d *Desk) Must(args ...string) string {
	d.t.Helper()
	return d.Start(args...).Expect(0).Stdout
}

// patience is long, since tests must pass on a loaded machine.
const patience = 3 * time.Minute

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	limit := time.Now().Add(patience)
	for pause := time.Millisecond; !holds(); pause = min(pause+pause/4, 250*time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain until %s", what)
		}
		time.Sleep(pause)
	}
}
