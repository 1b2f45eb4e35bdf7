package builtin_test

import (
	"io/fs"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

func TestLinkFeedbackShortensTheOutageAfterACut(t *testing.T) {
	text, err := fs.ReadFile(testenv.Experiments(t), "link-feedback.toml")
	if err != nil {
		t.Fatal(err)
	}
	// Of 1250 packets. News reaches a source or a controller later than the hop before the cut.
	// The controller sits where the cut leaves its own messages a way.
	for name, most := range map[string]int64{"etx": 10, "cope": 10, "cancar": 10, "olsr": 20, "wcett": 150, "openflow": 150} {
		lost := func(feedback string) int64 {
			flow := simtest.Run(t, string(text), "protocol.name="+name, "case=cut", "feedback="+feedback, "duration=25s", "flow.size=100",
				"protocol.openflow.controller=c").Flows[0]
			return flow.Sent - flow.Delivered
		}
		if off, on := lost("off"), lost("on"); on > most || on*2 > off {
			t.Errorf("%s loses %d packets with feedback, and %d without", name, on, off)
		}
	}
}
