package harness

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// bar shows how much of a sweep's time has run, and how long the rest will take. Away from a
// terminal it writes a plain line now and then. A nil bar shows nothing.
type bar struct {
	mu         sync.Mutex
	out        io.Writer
	terminal   *os.File
	name       string
	runs, done int
	// Seconds of the runs' own time, as floats because a long sweep can overflow a Duration.
	total, passed    float64
	began, lastShown time.Time
}

const (
	barWidth  = 30
	lineEvery = 10 * time.Second
	drawEvery = 100 * time.Millisecond
)

func newBar(out io.Writer, name string, runs []sweepRun) *bar {
	if out == nil {
		return nil
	}
	b := &bar{out: out, name: name, runs: len(runs), began: time.Now(), lastShown: time.Now()}
	for _, r := range runs {
		b.total += r.point.Length().Seconds()
	}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		b.terminal = file
	}
	return b
}

func (b *bar) advance(by time.Duration) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.passed += by.Seconds()
	if since := time.Since(b.lastShown); b.passed <= 0 || since < drawEvery || b.terminal == nil && since < lineEvery {
		return
	}
	b.lastShown = time.Now()
	share := min(b.passed/b.total, 1)
	left := time.Duration(float64(time.Since(b.began)) * (1 - share) / share).Round(time.Second)
	status := fmt.Sprintf("%d of %d runs done, %v left", b.done, b.runs, left)
	if b.terminal == nil {
		fmt.Fprintf(b.out, "%q: %.0f%%, %s\n", b.name, 100*share, status)
		return
	}
	b.draw(share, status)
}

// wipe returns to the start of the terminal's line, and clears it.
const wipe = "\r\x1b[K"

func (b *bar) draw(share float64, status string) {
	filled := int(share * barWidth)
	line := []rune(fmt.Sprintf("%3d%% |%s%s| %s", int(100*share), strings.Repeat("█", filled), strings.Repeat(" ", barWidth-filled), status))
	// A line that wrapped could not be wiped.
	if columns, _, err := term.GetSize(int(b.terminal.Fd())); err == nil && columns > 0 {
		line = line[:min(len(line), columns-1)]
	}
	fmt.Fprint(b.out, wipe, string(line))
}

func (b *bar) runDone() {
	if b != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.done++
	}
}

func (b *bar) finish() {
	if b != nil && b.terminal != nil {
		fmt.Fprint(b.out, wipe)
	}
}
