package meshemu_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"meshemu/internal/testing/testenv"
)

// tutorialScript turns the page into one shell script. A block of sh runs as it is. Each line of a
// block of text must be in what the block before it printed, and a diff is applied to protocol.go.
func tutorialScript(t *testing.T, page string) string {
	t.Helper()
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
	// A reader who stops halfway takes the lab down too.
	script := "set -e\ntrap 'cat \"$PRINTED\" >&2; meshemu down >/dev/null 2>&1 || true' EXIT\n"
	for _, block := range regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(page, -1) {
		switch kind, body := block[1], block[2]; kind {
		case "sh":
			script += "{\n" + body + "} > \"$PRINTED\"\n"
		case "text":
			for line := range strings.Lines(body) {
				script += fmt.Sprintf("grep -qF -- %[1]s \"$PRINTED\" || { echo not printed: %[1]s >&2; exit 1; }\n", quote(strings.TrimSpace(line)))
			}
		case "diff":
			side := func(marks string) string {
				return quote(regexp.MustCompile(`(?m)^[ `+marks+`](.*\n)|^.*\n`).ReplaceAllString(body, "$1"))
			}
			script += fmt.Sprintf("old=%s new=%s text=$(cat protocol.go)\n", side("-"), side("+")) +
				`[[ $text == *"$old"* ]] || { echo "protocol.go lacks $old" >&2; exit 1; }` + "\n" +
				`echo "${text/"$old"/"$new"}" > protocol.go` + "\n"
		default:
			t.Fatalf("the tutorial has a block of %q, which this test cannot follow", kind)
		}
	}
	return script
}

func TestTutorialWorksAsWritten(t *testing.T) {
	for _, tool := range []string{"bash", "make", "ping", "tcpdump"} {
		testenv.Tool(t, tool)
	}
	if tun, err := os.OpenFile("/dev/net/tun", os.O_RDWR, 0); err != nil || tun.Close() != nil {
		testenv.Lacks(t, "TUN devices")
	}
	if os.Geteuid() != 0 && exec.CommandContext(t.Context(), "unshare", "--user", "--map-current-user", "--net", "true").Run() != nil {
		testenv.Lacks(t, "user namespaces")
	}
	page, err := os.ReadFile("docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	checkout := filepath.Join(dir, "source")
	runIn(t, ".", "bash", "-c", `mkdir "$0" && tar -c --exclude=./{.git,bin,dist,out} . | tar -x -C "$0"`, checkout)

	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-c", tutorialScript(t, string(page)))
	shell.Dir, shell.WaitDelay = checkout, 10*time.Second
	shell.Env = append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false", "XDG_RUNTIME_DIR="+dir,
		"PATH="+os.Getenv("PATH")+":/usr/sbin", "PRINTED="+filepath.Join(dir, "printed"), "MAKEFLAGS=", "MESHEMU_LAB=default",
		// The demo is cut short, and does not wait for the wall clock.
		"ARGS=--clock virtual --set warmup=0s --set duration=200ms --set protocol.linkstate=oracle")
	if output, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}

	// Rows alternate between etx and mine.
	cells := columnOf(t, filepath.Join(checkout, "out/tutorial/compared/summary.csv"), "goodput_mbps_mean")
	var gains []float64
	for i := 0; i+1 < len(cells); i += 2 {
		etx, _ := strconv.ParseFloat(cells[i], 64)
		mine, _ := strconv.ParseFloat(cells[i+1], 64)
		gains = append(gains, mine/etx)
	}
	if len(gains) != 7 || gains[0] != 1 || gains[6] != 1 || !(gains[2] > 1.2) {
		t.Errorf("the page says that mine wins between the ends, and it has %v of the goodput of etx", gains)
	}
}
