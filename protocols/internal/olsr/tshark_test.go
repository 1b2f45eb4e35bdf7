package olsr

import (
	"bytes"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"meshemu/internal/testing/testenv"
	"meshemu/protocols"
)

// dissect returns a line of fields for each frame that passes the filter, by Wireshark's own dissector.
func dissect(t *testing.T, frames []protocols.Frame, filter string, fields ...string) []string {
	t.Helper()
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	if err := w.WriteFileHeader(protocols.MaxPayload, layers.LinkTypeRaw); err != nil {
		t.Fatal(err)
	}
	for _, frame := range frames {
		info := gopacket.CaptureInfo{CaptureLength: len(frame.Payload), Length: len(frame.Payload)}
		if err := w.WritePacket(info, frame.Payload); err != nil {
			t.Fatal(err)
		}
	}
	args := []string{"-n", "-r", "-", "-o", "udp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE", "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	tshark := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark"), args...)
	tshark.Stdin = &capture
	out, err := tshark.Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	return strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
}

func TestWiresharkReadsEveryMessage(t *testing.T) {
	m := line(4, 2)
	m.run(30 * time.Second)
	lines := dissect(t, m.sent, "olsr",
		"ip.src", "olsr.message_type", "olsr.origin_addr", "olsr.vtime", "olsr.link_type", "olsr.neighbor_addr",
		"olsr.interface_addr", "_ws.expert.message", "_ws.malformed")
	if len(lines) != len(m.sent) {
		t.Fatalf("%d of %d frames were taken for OLSR", len(lines), len(m.sent))
	}
	for _, line := range lines {
		if !strings.HasSuffix(line, "\t\t") {
			t.Fatalf("Wireshark remarks on a frame: %q", line)
		}
	}
	for name, want := range map[string]string{
		"n2's HELLO on its second radio, with n3 as MPR": "10.1.0.2\t1\t10.0.0.2\t6\t6,10\t10.1.0.1,10.1.0.3\t\t\t",
		"n2's TC, with both selectors":                   "10.0.0.2\t2\t10.0.0.2\t304\t\t10.0.0.1,10.0.0.3\t\t\t",
		"n1's MID":                                       "10.0.0.1\t3\t10.0.0.1\t304\t\t\t10.1.0.1\t\t",
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no frame reads as %s: %q", name, want)
		}
	}
}
