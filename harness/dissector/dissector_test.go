package dissector_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"meshemu/harness/run"
	"meshemu/internal/testing/conformance"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols/builtin"
)

// A message that has no reader, or that its reader leaves bytes of or runs past, is an expert warning.
func TestWiresharkReadsEveryProtocolWithoutComplaint(t *testing.T) {
	testenv.Tool(t, "tshark")
	// Wireshark reads the protocols that have a standard format by itself.
	readers := regexp.MustCompile(`:(meshemu|olsr|aodv|babel|bat)\b`)
	for _, definition := range builtin.All() {
		t.Run(definition.Name, func(t *testing.T) {
			t.Parallel()
			plan, _ := simtest.Plan(t, conformance.Mesh, "protocol.name="+definition.Name, "warmup=12s", "duration=2s", "drain=2s",
				`event={at="13s", action="cut", link=["a", "b"]}`)
			plan.CaptureDir = t.TempDir()
			if _, err := run.Simulate(t.Context(), plan, definition, nil); err != nil {
				t.Fatal(err)
			}
			command := testenv.Unprivileged(t, "tshark", "-n", "-r", filepath.Join(plan.CaptureDir, "medium.pcapng"),
				"-X", "lua_script:"+filepath.Join(plan.CaptureDir, "meshemu.lua"), "-o", "wlan.check_checksum:true", "-o", "udp.check_checksum:true",
				"-Y", "wlan.fc.type == 2", "-T", "fields", "-e", "frame.protocols", "-e", "_ws.expert.severity", "-e", "_ws.expert.message", "-e", "frame.number")
			var complaints strings.Builder
			command.Stderr = &complaints
			output, err := command.Output()
			if err != nil || strings.Contains(complaints.String(), "Lua") {
				t.Fatalf("tshark: %v\n%s", err, &complaints)
			}
			const warning, fault = "6291456", "8388608"
			frames := strings.Split(strings.TrimSpace(string(output)), "\n")
			for _, frame := range frames {
				layers, rest, _ := strings.Cut(frame, "\t")
				severities, _, _ := strings.Cut(rest, "\t")
				if !readers.MatchString(layers) || strings.Contains(severities, warning) || strings.Contains(severities, fault) {
					t.Fatalf("of %d frames, this one is not read cleanly: %s", len(frames), frame)
				}
			}
		})
	}
}
