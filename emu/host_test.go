package emu_test

import (
	"os"
	"strconv"
	"testing"

	"meshemu/internal/testing/emutest"
	"meshemu/internal/testing/testenv"
)

// A user namespace locks the flags of the mounts that it inherits.
func TestOrdinaryUserKeepsToTheFlagsOfProcAndSys(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can change the flags")
	}
	desk := emutest.NewOrdinary(t)
	scenario := desk.Write("sys.toml", idleRouters+`command = [{node = "n1", run = ["ls", "/sys/class/net"]}]`)
	for _, flags := range []string{"noatime", "strictatime,nodiratime"} {
		job := desk.Prepare(testenv.Tool(t, "unshare"), "--mount", "--propagation", "private", "sh", "-ec", `
mount -o remount,bind,$1 /proc
mount -o remount,bind,ro,$1 /sys
setpriv --reuid $2 --regid $2 --clear-groups meshemu emulate --clock virtual --overwrite --out out $3`, "sh", flags, strconv.Itoa(emutest.Nobody), scenario)
		job.SysProcAttr = nil
		job.Begin().Expect(0)
		expectAll(t, desk.Read("out/run-1/command-1.stdout"), "wlan0")
	}
}

func TestHostThatForbidsTracingIsNamed(t *testing.T) {
	desk := emutest.New(t)
	buildCalls(t, desk)
	const advice = "cannot trace programs"
	forbidding := func(args ...string) *emutest.Job {
		return desk.Prepare(desk.Path("calls"), append([]string{"forbid", desk.Program()}, args...)...).Begin()
	}
	forbidding("doctor").Expect(0, "warning  tracing", advice)
	forbidding("emulate", "--clock", "virtual", "--set", "seeds=100", desk.Write("idle.toml", idleRouters)).Expect(1, advice, "--clock real")
}
