package linkem_test

import (
	"os"
	"path/filepath"
	"testing"

	"meshemu/internal/testing/simtest"
	"meshemu/internal/testing/testenv"
)

func TestTheDemoShowsShadowingBurstsAndContention(t *testing.T) {
	demo, err := os.ReadFile(filepath.Join(testenv.Root(t), "experiments", "demo.toml"))
	if err != nil {
		t.Fatal(err)
	}
	for _, protocol := range []string{"etx", "more", "sor"} {
		losses := simtest.Run(t, string(demo), "protocol.name="+protocol).Losses()
		all := losses["channel"] + losses["burst"] + losses["collision"]
		for _, cause := range []string{"channel", "burst", "collision"} {
			if losses[cause] <= all/20 {
				t.Errorf("under %s, %q is too small a share to see in the report: %v", protocol, cause, losses)
			}
		}
	}
}
