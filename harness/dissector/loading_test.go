package dissector_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"meshemu/harness/dissector"
	"meshemu/harness/run"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

// Each way runs as root, in namespaces whose global plugin folder is empty and their own.
func TestRootCanLoadThePluginAsTheManualSays(t *testing.T) {
	testenv.Tool(t, "tshark")
	asRoot := []string{"--user", "--map-root-user", "--mount", "sh", "-ec"}
	if exec.CommandContext(t.Context(), testenv.Tool(t, "unshare"), append(asRoot, "true")...).Run() != nil {
		testenv.Lacks(t, "user namespaces")
	}
	plan, point := simtest.Plan(t, twoNodes, "protocol.name=sor", "protocol.linkstate=oracle")
	plan.CaptureDir = t.TempDir()
	if _, err := run.Simulate(t.Context(), plan, point.Protocol.Definition, nil); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(plan.CaptureDir, "printed"), []byte(dissector.Script()), 0o666); err != nil {
		t.Fatal(err)
	}
	const prepare = `meshemu() { cat printed; }
		mount -t tmpfs none "$(tshark -G folders | grep '^Global Lua' | cut -f2)"
	`
	install := example(t, "As root", "sh")
	for way, script := range map[string]string{
		"installed":           install + "tshark -r medium.pcapng -Y meshemu.sor",
		"for one command":     example(t, "As root, for one command", "sh"),
		"installed and named": install + example(t, "As root, for one command", "sh"),
	} {
		t.Run(way, func(t *testing.T) {
			command := exec.CommandContext(t.Context(), "unshare", append(asRoot, prepare+script)...)
			command.Dir = plan.CaptureDir
			output, err := command.CombinedOutput()
			if err != nil || !strings.Contains(string(output), "SOR data") || strings.Contains(string(output), "Lua") {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}
