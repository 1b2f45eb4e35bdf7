package capture_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"meshemu/harness/run"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/results"
)

const lossy = `
warmup = "1s"
duration = "1s"
radio = {attempts = 2, rts = true}
protocol.name = "static"
link = [{a = "s", b = "../r", delivery = 0.8}, {a = "../r", b = "medium", delivery = 0.8}]
flow = {from = "s", to = "medium", rate = "100pps", stop = "1.9s"}
`

func record(t *testing.T, sets ...string) (*results.Run, string) {
	t.Helper()
	plan, point := simtest.Plan(t, lossy, sets...)
	plan.CaptureDir = t.TempDir()
	plan.TracePath = filepath.Join(plan.CaptureDir, "trace.jsonl")
	result, err := run.Simulate(t.Context(), plan, point.Protocol.Definition, nil)
	if err != nil {
		t.Fatal(err)
	}
	return result, plan.CaptureDir
}

// fields has tshark print some fields of each frame.
func fields(t *testing.T, dir, file string, names ...string) (frames []map[string]string) {
	t.Helper()
	args := []string{"-n", "-r", filepath.Join(dir, file), "-X", "lua_script:" + filepath.Join(dir, "meshemu.lua"),
		"-o", "wlan.check_checksum:true", "-o", "udp.check_checksum:true", "-T", "fields"}
	for _, name := range names {
		args = append(args, "-e", name)
	}
	output, err := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		frame := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			frame[names[i]] = value
		}
		frames = append(frames, frame)
	}
	return frames
}

func TestCaptureAgreesWithTheCounts(t *testing.T) {
	result, dir := record(t)
	var sent, retries [3]int64
	var lostAtRelay int64
	last := 1.0
	for _, frame := range fields(t, dir, "medium.pcapng", "frame.time_epoch", "wlan.fc.type", "wlan.ta", "wlan.fc.retry",
		"radiotap.datarate", "frame.comment", "wlan.fcs.status", "udp.checksum.status", "_ws.malformed") {
		at, _ := strconv.ParseFloat(frame["frame.time_epoch"], 64)
		if at < last || at > 2 || frame["_ws.malformed"] != "" || frame["wlan.fcs.status"] != "1" {
			t.Fatalf("after a frame at %v s: %v", last, frame)
		}
		if last = at; frame["wlan.fc.type"] != "2" {
			continue
		}
		if frame["radiotap.datarate"] != "11" || frame["udp.checksum.status"] != "1" {
			t.Fatalf("a data frame: %v", frame)
		}
		sender := frame["wlan.ta"][16] - '1'
		sent[sender]++
		if retry, _ := strconv.ParseBool(frame["wlan.fc.retry"]); retry {
			retries[sender]++
		}
		if strings.Contains(frame["frame.comment"], "lost at ../r: channel") {
			lostAtRelay++
		}
	}
	for i, node := range result.Nodes {
		if sent[i] != node.Transmissions || retries[i] != node.Retries {
			t.Errorf("captured %d frames and %d retries of %+v", sent[i], retries[i], node)
		}
	}
	if first := result.Links[0]; lostAtRelay == 0 || lostAtRelay != first.Losses["channel"] {
		t.Errorf("captured %d losses of %+v", lostAtRelay, first)
	}

	var decoded int64
	for _, frame := range fields(t, dir, "_node2.pcapng", "wlan.fc.type", "wlan.ta", "radiotap.flags.badfcs") {
		if bad, _ := strconv.ParseBool(frame["radiotap.flags.badfcs"]); !bad && frame["wlan.fc.type"] == "2" && frame["wlan.ta"] == "02:00:00:00:00:01" {
			decoded++
		}
	}
	if decoded != result.Links[0].Received {
		t.Errorf("the relay's capture has %d good frames of %+v", decoded, result.Links[0])
	}
}

func TestNamesNeverBecomePaths(t *testing.T) {
	_, dir := record(t)
	files, _ := filepath.Glob(filepath.Join(dir, "*.pcapng"))
	for i := range files {
		files[i] = filepath.Base(files[i])
	}
	if want := []string{"_node2.pcapng", "_node3.pcapng", "medium.pcapng", "s.pcapng"}; !slices.Equal(files, want) {
		t.Errorf("files %q", files)
	}
}

func TestTcpdumpReadsACapture(t *testing.T) {
	_, dir := record(t)
	capture, err := os.ReadFile(filepath.Join(dir, "s.pcapng"))
	if err != nil {
		t.Fatal(err)
	}
	tcpdump := exec.CommandContext(t.Context(), testenv.Tool(t, "tcpdump"), "-n", "-r", "-")
	tcpdump.Stdin = bytes.NewReader(capture)
	if output, err := tcpdump.CombinedOutput(); err != nil || !strings.Contains(string(output), "IP 10.0.0.1.61900 > 10.0.0.3.61900: UDP, length 1400") {
		t.Errorf("%v\n%.1000s", err, output)
	}
}

func TestTraceFollowsEachPacketToItsEnd(t *testing.T) {
	result, dir := record(t, "radio.rts=false")
	text, err := os.ReadFile(filepath.Join(dir, "trace.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	stories := map[string]string{}
	for raw := range bytes.Lines(text) {
		var line struct{ Event, Node, Packet, Cause string }
		if err := json.Unmarshal(raw, &line); err != nil {
			t.Fatal(err)
		}
		if step := line.Event + " " + line.Node + line.Cause + ";"; !strings.HasSuffix(stories[line.Packet], step) {
			stories[line.Packet] += step
		}
	}
	var delivered, dropped int64
	for packet, story := range stories {
		switch {
		case !strings.HasPrefix(story, "sent s;hop s;"):
			t.Errorf("%s: %s", packet, story)
		case strings.Contains(story, "hop ../r;delivered medium;"):
			delivered++
		case strings.Contains(story, "retry_limit;"):
			dropped++
		}
	}
	if flow := result.Flows[0]; delivered != flow.Delivered || dropped == 0 || delivered+dropped != flow.Sent {
		t.Errorf("the trace has %d delivered and %d dropped, of %+v", delivered, dropped, flow)
	}
}
