package capture_test

import (
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"meshemu/harness/run"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

// shown captures a moment of one saturated link of 10 m, and returns the distinct rows of some fields in tshark.
func shown(t *testing.T, sets []string, file, filter string, names ...string) []string {
	t.Helper()
	plan, point := simtest.Plan(t, `
warmup = "0s"
duration = "12ms"
drain = "0s"
topology = {kind = "line", nodes = 2, spacing = 10}
channel.model = "physical"
protocol.name = "static"
flow = {from = "n1", to = "n2"}
`, sets...)
	plan.CaptureDir = t.TempDir()
	if _, err := run.Simulate(t.Context(), plan, point.Protocol.Definition, nil); err != nil {
		t.Fatal(err)
	}
	args := []string{"-n", "-r", filepath.Join(plan.CaptureDir, file), "-Y", filter, "-T", "fields", "-E", "separator=/s",
		"-o", "wlan.check_checksum:true", "-o", "wlan_radio.tsf_at_end:false"}
	for _, name := range names {
		args = append(args, "-e", name)
	}
	output, err := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Join(strings.Fields(line), " "))
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

func TestTsharkReadsTheNewRadio(t *testing.T) {
	names := []string{"wlan.fc.type_subtype", "wlan.fcs.status", "wlan_radio.frequency", "wlan_radio.data_rate", "wlan_radio.signal_dbm",
		"wlan_radio.11n.mcs_index", "wlan_radio.11ac.mcs", "wlan_radio.11ac.nss", "wlan.qos.priority", "radiotap.ampdu.reference", "wlan.ba.bm", "_ws.malformed"}
	for sets, want := range map[string][]string{
		"radio.standard=802.11n radio.width=40 radio.streams=2 radio.mcs=3 duration=5ms":  {"0x0019 1 5180 24 -61 ffffffffff0f0000", "0x0028 1 5180 108 -61 11 0 1"},
		"radio.standard=802.11ac radio.width=80 radio.mcs=2 flow.dscp=34 duration=3500us": {"0x0019 1 5180 12 -61 ffff1f0000000000", "0x0028 1 5180 87.75 -61 2 1 5 1"},
	} {
		if got := shown(t, strings.Fields(sets), "medium.pcapng", "", names...); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", sets, got, want)
		}
	}
}

// Wireshark works out the gap before a frame from TSFT, less the preamble of the frame's own format.
func TestAnAckFollowsAfterSIFS(t *testing.T) {
	for sets, want := range map[string]string{
		"radio.channels=[14]": "10 2484", "radio.standard=802.11a": "16 5180", "radio.standard=802.11n radio.aggregate=false radio.channels=[149]": "16 5745",
	} {
		if got := shown(t, strings.Fields(sets), "n1.pcapng", "wlan.fc.type == 1", "wlan_radio.ifs", "wlan_radio.frequency"); !slices.Equal(got, []string{want}) {
			t.Errorf("%s: %q, want %q", sets, got, want)
		}
	}
}

func TestTSFTIsAFramesFirstBit(t *testing.T) {
	rows := shown(t, nil, "n2.pcapng", "", "frame.time_epoch", "wlan_radio.end_tsf")
	for _, row := range rows {
		var seconds, end float64
		if _, err := fmt.Sscan(row, &seconds, &end); err != nil || math.Round(seconds*1e6) != end {
			t.Errorf("a frame's timestamp and the end that its TSFT implies: %q", row)
		}
	}
	if len(rows) < 2 {
		t.Errorf("the capture holds %q", rows)
	}
}
