package bind_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"meshemu/harness/internal/bind"
	"meshemu/harness/internal/document"
	"meshemu/internal/input"
	"meshemu/protocols"
)

// Common stands for the settings that several protocols embed.
type Common struct {
	Wait time.Duration `toml:"wait" above:"0s" max:"1min"`
}

type relay struct {
	Node   protocols.NodeName `toml:"node" required:"true"`
	Weight int                `toml:"weight"`
}

func (r *relay) SetDefaults() { r.Weight = 5 }

type settings struct {
	Common
	Untagged bool
	Skipped  int            `toml:"-"`
	Mode     string         `toml:"mode" oneof:"fast slow"`
	Batch    uint8          `toml:"batch" min:"1"`
	Seed     uint64         `toml:"seed"`
	Share    float64        `toml:"share" min:"0" max:"1"`
	Rate     protocols.Rate `toml:"rate"`
	Sizes    []int          `toml:"sizes" max:"9"`
	Backup   *relay         `toml:"backup"`
	Relays   []relay        `toml:"relay"`
}

func decode(t *testing.T, text string, into *settings) error {
	t.Helper()
	table, err := document.Parse("test.toml", text)
	if err != nil {
		t.Fatal(err)
	}
	return bind.Decode(table, into, "top")
}

const everyKey = `
wait = "1.5 s"
untagged = "TRUE"
mode = "Slow"
batch = 3.2e1
seed = 9007199254740993
share = "25%"
rate = "5.5Mbps"
sizes = 7
backup.node = "b"
relay = [{node = "x"}, {node = "y", weight = 0}]
`

var everyField = settings{
	Common: Common{1500 * time.Millisecond}, Untagged: true, Mode: "slow", Batch: 32, Seed: 1<<53 + 1, Share: 0.25, Rate: 5_500_000,
	Sizes: []int{7}, Backup: &relay{"b", 5}, Relays: []relay{{"x", 5}, {"y", 0}},
}

func TestDecodeSetsTheKeysGivenAndLeavesTheRest(t *testing.T) {
	for text, want := range map[string]settings{everyKey: everyField, `batch = 2`: {Batch: 2, Mode: "fast"}} {
		got := settings{Mode: "fast"}
		if err := decode(t, text, &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s\n%s", text, diff)
		}
	}
}

func TestDecodeNamesTheKeyThatItRefuses(t *testing.T) {
	for text, want := range map[string]string{
		`skipped = 1`:                `top.skipped: unknown key "skipped"`,
		`wait = "0s"`:                `top.wait: is "0s", and must be above 0s and at most 1min`,
		`wait = "61s"`:               `top.wait: is "61s", and must be above 0s and at most 1min`,
		`untagged = 1`:               `top.untagged: is 1; choose from true, false`,
		`mode = "fats"`:              `top.mode: unknown value "fats"`,
		`batch = 256`:                `top.batch: is 256, which does not fit in a uint8`,
		`batch = 1.5`:                `top.batch: is 1.5, and must be a whole number`,
		`seed = -1`:                  `top.seed: is -1, which does not fit in a uint64`,
		`share = inf`:                `is not a number`,
		`share = [0.1]`:              `top.share: takes a single value`,
		`sizes = [1, 10]`:            `top.sizes: is 10, and must be at most 9`,
		`backup = 3`:                 `top.backup: must be a table`,
		`relay = [{node = "x"}, {}]`: `top.relay[2].node: is missing`,
	} {
		if err := decode(t, text, &settings{}); !input.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

// The zero settings hold values that their own bounds refuse, which must be left out.
func TestEncodedSettingsDecodeToTheSame(t *testing.T) {
	for _, want := range []settings{everyField, {Rate: 1000}} {
		var got settings
		if err := decode(t, bind.Encode(&want).String(), &got); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestNodeNamesAreFoundAtAnyDepth(t *testing.T) {
	var got []string
	bind.NodeNames(&everyField, "top", func(path string, name protocols.NodeName) { got = append(got, path+"="+string(name)) })
	if want := []string{"top.backup.node=b", "top.relay.node=x", "top.relay.node=y"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
