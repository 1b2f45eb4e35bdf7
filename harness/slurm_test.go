package harness_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

const slurmConfig = `ClusterName=test
SlurmctldHost=node(127.0.0.1)
AuthType=auth/none
CredType=cred/none
SlurmUser=root
StateSaveLocation=DIR
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/slurmd.pid
SlurmctldLogFile=DIR/slurmctld.log
SlurmdLogFile=DIR/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MessageTimeout=60
ReturnToService=2
NodeName=node NodeAddr=127.0.0.1 CPUs=8
PartitionName=usual Nodes=node Default=YES
PartitionName=short Nodes=node
`

// Slurm resolves no address on a host with nothing but a loopback interface, hence the veth pair.
const slurmBoot = `set -e
echo node >/proc/sys/kernel/hostname
ip link set lo up
ip link add name left type veth peer name right
ip address add 192.0.2.1/24 dev left
slurmctld -D &
slurmd -D -N node &
echo booted
wait`

// cluster is a real Slurm of one node. It has a network of its own, and its own process ids, so that
// all of it ends with its first process.
type cluster struct {
	desk
	boot *emutest.Job
}

func newCluster(d desk) cluster {
	for _, tool := range []string{"slurmctld", "slurmd", "sbatch", "nsenter", "ip"} {
		testenv.Tool(d.t, tool)
	}
	if os.Geteuid() != 0 {
		d.t.Skip("slurmd needs root")
	}
	must(d.t, os.MkdirAll(d.Path("cluster/spool"), 0o777))
	d.Write("cluster/slurm.conf", strings.ReplaceAll(slurmConfig, "DIR", d.Path("cluster")))
	c := cluster{desk: d}
	c.boot = c.prepare(testenv.Tool(d.t, "unshare"), "--net", "--uts", "--pid", "--mount-proc", "--kill-child", "sh", "-c", slurmBoot)
	c.boot.SysProcAttr.Pdeathsig = syscall.SIGKILL
	c.boot.Begin()
	d.t.Cleanup(func() {
		_ = c.boot.Process.Kill()
		if outcome := c.boot.End(); d.t.Failed() {
			d.t.Log(outcome.Stderr)
		}
	})
	c.boot.Await("booted")
	emutest.Eventually(d.t, "the node is idle", func() bool { return strings.Contains(c.start("sinfo", "--format=%T").End().Stdout, "idle\n") })
	return c
}

func (c cluster) prepare(program string, args ...string) *emutest.Job {
	job := c.Prepare(program, args...)
	for i, entry := range job.Env {
		if strings.HasPrefix(entry, "PATH=") {
			job.Env[i] += ":/usr/sbin:/sbin"
		}
	}
	job.Env = append(job.Env, "SLURM_CONF="+c.Path("cluster/slurm.conf"))
	return job
}

// start runs a program on the cluster's network.
func (c cluster) start(args ...string) *emutest.Job {
	c.t.Helper()
	return c.prepare(testenv.Tool(c.t, "nsenter"), append([]string{"--target", strconv.Itoa(c.boot.Process.Pid), "--net", "--uts"}, args...)...).Begin()
}

// startWith is start with a script in place of one of Slurm's programs, which it finds as $REAL.
func (c cluster) startWith(program, script string, args ...string) *emutest.Job {
	c.t.Helper()
	dir := c.t.TempDir()
	must(c.t, os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\n"+script+"\n"), 0o777))
	return c.start(append([]string{"env", "REAL=" + testenv.Tool(c.t, program), "sh", "-c", `PATH="$0:$PATH" exec "$@"`, dir}, args...)...)
}

func (c cluster) queue(format string) string {
	c.t.Helper()
	return c.start("squeue", "--noheader", "--array", "--format="+format).Expect(0).Stdout
}

// killTask kills the process of one task of the only job.
func (c cluster) killTask(task int) {
	c.t.Helper()
	for pid, line := range c.Processes() {
		environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid))
		if strings.Contains(line, "slurm-task") && strings.Contains(string(environment), fmt.Sprintf("SLURM_ARRAY_TASK_ID=%d\x00", task)) {
			c.Signal(pid, syscall.SIGKILL)
			return
		}
	}
	c.t.Fatalf("task %d is not among %v", task, c.Processes())
}

func TestSlurm(t *testing.T) {
	d := newDesk(t)
	c := newCluster(d)
	submit := func(dir string, args ...string) *emutest.Job {
		return c.start(append([]string{"meshemu", "simulate", "sweep.toml", "--slurm", "--shards", "4", "--out", dir}, args...)...)
	}
	d.simulate("alone").Expect(0)

	t.Log("mistakes are found before anything is stored")
	submit("none", "--sbatch", "--partition=nonesuch").Expect(2, "nvalid partition")
	submit("none", "--sbatch", "short").Expect(2, "is not an option")
	submit("none", "--sbatch=--array=1-9").Expect(2, "--shards")
	if exists(d.Path("none")) {
		t.Error("a refused job made its folder")
	}

	t.Log("one task is killed and resubmitted, in a folder whose name a shell or Slurm would misread")
	const odd = `it's "$(touch oops)"; %j *`
	d.Write("hold", "")
	job := submit(odd, "--sbatch=--partition=short", "--sbatch", "--time=7", "--sbatch=--comment="+odd,
		"--sbatch=--quiet", "--sbatch=-W", "--trace")
	job.Await("8 of 12 runs done; 4 tasks running")
	if got, want := c.queue("%P %l %k"), strings.Repeat("short 7:00 "+odd+"\n", 4); got != want {
		t.Errorf("the queue has\n%swant\n%s", got, want)
	}
	c.killTask(2)
	d.remove("hold")
	job.Expect(1, "task 2 of 4 unfinished", "--resume")
	submit(odd, "--resume").Expect(0, "of 1 task")
	d.expectSame("alone", odd)
	logs, _ := os.ReadDir(d.Path(filepath.Join(odd, "slurm")))
	if names := fmt.Sprint(logs); len(regexp.MustCompile(`\d+_\d\.log`).FindAllString(names, -1)) != 5 || exists(d.Path("oops")) {
		t.Errorf("logs: %s; a shell ran the folder's name: %v", names, exists(d.Path("oops")))
	}

	t.Log("tasks list their own files, which an overwrite then removes")
	if list := d.Read(filepath.Join(odd, ".meshemu-files")); strings.Contains(list, "run-") || !exists(d.Path(filepath.Join(odd, "run-1"))) {
		t.Errorf("the shared list is\n%s", list)
	}
	d.simulate(odd, "--overwrite").Expect(0)
	if exists(d.Path(filepath.Join(odd, "run-1"))) || exists(d.Path(filepath.Join(odd, ".meshemu-files.d"))) {
		t.Error("the tasks' files outlived an overwrite")
	}

	t.Log("a paper's job outlives its command and its input files, and is followed again")
	d.addPaper()
	d.Must("reproduce", "paper", "--out", "paper-alone")
	reproduce := []string{"meshemu", "reproduce", "paper", "--slurm", "--shards", "2", "--out", `back\slash`}
	job = c.start(append(reproduce, "--sbatch=--hold")...)
	job.Await("2 waiting (JobHeldUser)")
	d.Signal(job.Process.Pid, syscall.SIGKILL)
	job.End()
	c.start(append(reproduce, "--overwrite")...).Expect(2, "is writing results here")
	c.start("meshemu", "report", `back\slash/sweep`).Expect(2, "is writing results here")
	c.startWith("squeue", "echo 'Unable to contact slurm controller' >&2; exit 1", append(reproduce, "--resume")...).Expect(1, "cannot tell whether", "Unable to contact")
	if queued := strings.Fields(c.queue("%i")); len(queued) != 2 {
		t.Errorf("after a failed squeue the queue has %v", queued)
	}
	job = c.start(append(reproduce, "--resume")...)
	job.Await("Following Slurm job")
	d.remove("mesh.csv")
	c.start("scontrol", "release", strings.Fields(c.queue("%F"))[0]).Expect(0)
	job.Expect(0, "ETX doubles the goodput")
	d.expectSamePaper("paper-alone", `back\slash`)

	t.Log("Ctrl-C cancels the job")
	d.Write("mesh.csv", mesh)
	cancelled := []string{"meshemu", "simulate", "sweep.toml", "--slurm", "--shards", "4", "--out", "cancelled", "--resume", "--sbatch=--hold"}
	job = c.start(append([]string{"env", "SBATCH_WAIT=1"}, append(cancelled, "--sbatch=--wait")...)...)
	job.Await("4 waiting")
	d.Signal(job.Process.Pid, syscall.SIGINT)
	job.Expect(1, "interrupted")
	if left := c.queue("%i"); left != "" {
		t.Errorf("still queued: %s", left)
	}

	t.Log("and so it does while sbatch has yet to name it")
	job = c.startWith("sbatch", `"$REAL" "$@" >/dev/null; case "$*" in *--parsable*) touch submitted; exec sleep 600; esac`, cancelled...)
	emutest.Eventually(t, "the job is submitted", func() bool { return exists(d.Path("submitted")) })
	d.Signal(job.Process.Pid, syscall.SIGINT)
	job.Expect(1, "interrupted")
	if left := c.queue("%i"); left != "" {
		t.Errorf("still queued: %s", left)
	}
}
