package harness

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// bar shows how much of a sweep's time has run, and how long the rest will take. Away from a
// terminal it writes a plain line now and then. A nil bar shows nothing.
type bar struct {
	mu         sync.Mutex
	out        io.Writer
	drawn      *progressbar.ProgressBar
	name       string
	runs, done int
	// Seconds of the runs' own time, as floats because a long sweep can overflow a Duration.
	total, passed    float64
	began, lastShown time.Time
}

const (
	barSteps  = 10_000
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
		b.drawn = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(out), progressbar.OptionSetWidth(30),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionClearOnFinish(),
			progressbar.OptionShowDescriptionAtLineEnd())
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
	if since := time.Since(b.lastShown); b.passed <= 0 || since < drawEvery || b.drawn == nil && since < lineEvery {
		return
	}
	b.lastShown = time.Now()
	share := min(b.passed/b.total, 1)
	left := time.Duration(float64(time.Since(b.began)) * (1 - share) / share).Round(time.Second)
	status := fmt.Sprintf("%d of %d runs done, %v left", b.done, b.runs, left)
	if b.drawn == nil {
		fmt.Fprintf(b.out, "%q: %.0f%%, %s\n", b.name, 100*share, status)
		return
	}
	b.drawn.Describe(status)
	_ = b.drawn.Set(min(int(share*barSteps), barSteps-1))
}

func (b *bar) runDone() {
	if b != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.done++
	}
}

func (b *bar) finish() {
	if b != nil && b.drawn != nil {
		_ = b.drawn.Finish()
	}
}
