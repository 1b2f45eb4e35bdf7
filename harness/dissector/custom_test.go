package dissector_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"meshemu/harness/run"
	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
	"meshemu/protocols"
)

const twoNodes = `
warmup = "0s"
duration = "3s"
topology = {kind = "line", nodes = 2}
protocol.name = "static"
flow = [{from = "n1", to = "n2", rate = "1pps"}]`

// firstTag begins with a byte that is a custom kind of message.
const firstTag uint64 = 0xF022334455667700

// tagger broadcasts each packet once in the frames of examples/flood, with tags that a test can foretell.
type tagger struct {
	host    protocols.Host
	ether   protocols.EtherType
	waiting protocols.Packet
	sent    uint64
}

type taggerSettings struct{ ether protocols.EtherType }

func (s taggerSettings) New(host protocols.Host) protocols.Protocol {
	return &tagger{host: host, ether: s.ether}
}

func (p *tagger) Wants(protocols.Address) bool             { return p.waiting == nil }
func (p *tagger) Receive(protocols.Radio, protocols.Frame) {}
func (p *tagger) Tables() []protocols.Table                { return nil }

func (p *tagger) Send(packet protocols.Packet) {
	p.waiting = packet
	p.host.Wake(0)
}

func (p *tagger) Pull(protocols.Radio) (protocols.Transmission, bool) {
	payload := append(binary.BigEndian.AppendUint64(nil, firstTag+p.sent), p.waiting...)
	return protocols.Transmission{
		Frame:   protocols.Frame{To: protocols.Broadcast, Type: p.ether, Payload: payload},
		Started: func() { p.waiting, p.sent = nil, p.sent+1 },
	}, p.waiting != nil
}

// example returns the first block of code in that language under a heading of the manual's page.
func example(t *testing.T, heading, language string) string {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "dissecting.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "# "+heading+"\n")
	_, rest, _ := strings.Cut(section, "```"+language+"\n")
	block, _, found := strings.Cut(rest, "```")
	if !found {
		t.Fatalf("the page has no %s under %q", language, heading)
	}
	return block
}

func TestTheManualsPluginReadsCustomFrames(t *testing.T) {
	testenv.Tool(t, "tshark")
	plugin := example(t, "Your own frames", "lua")
	t.Run("by EtherType", func(t *testing.T) { readCustomFrames(t, protocols.EtherCustom, plugin) })
	t.Run("by kind", func(t *testing.T) {
		readCustomFrames(t, protocols.EtherMesh, plugin+`DissectorTable.get("meshemu.kind"):add(0xF0, flood)`)
	})
}

func readCustomFrames(t *testing.T, ether protocols.EtherType, plugin string) {
	plan, _ := simtest.Plan(t, twoNodes)
	plan.CaptureDir = t.TempDir()
	definition := protocols.Definition{Name: "static", Defaults: func() protocols.Settings { return &taggerSettings{ether} }}
	if _, err := run.Simulate(t.Context(), plan, definition, nil); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(plan.CaptureDir, "flood.lua"), []byte(plugin), 0o666); err != nil {
		t.Fatal(err)
	}
	command := testenv.Unprivileged(t, "sh", "-c", example(t, "Your own frames", "sh"))
	command.Dir = plan.CaptureDir
	var complaints, want strings.Builder
	command.Stderr = &complaints
	got, err := command.Output()
	for n := range uint64(3) {
		fmt.Fprintf(&want, "02:00:00:00:00:01\t%#x\t%d\n", firstTag+n, n)
	}
	if err != nil || string(got) != want.String() {
		t.Errorf("tshark printed (%v)\n%s%s\nand not\n%s", err, got, &complaints, &want)
	}
}
