package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/urfave/cli/v2"

	"meshemu/internal/harness"
	"meshemu/internal/input"
	"meshemu/internal/report"
	"meshemu/internal/results"
	"meshemu/internal/scenario"
)

func setFlag() cli.Flag {
	return &cli.StringSliceFlag{Name: "set", Usage: "override a key of the scenario with `KEY=VALUE`", KeepSpace: true}
}

func jobsFlag() cli.Flag {
	return &cli.IntFlag{Name: "jobs", Aliases: []string{"j"}, Usage: "make `N` runs at once", DefaultText: "one for each core"}
}

// jobsOf returns --jobs, or 0 if it was not given.
func jobsOf(c *cli.Context) (int, error) {
	if c.IsSet("jobs") && c.Int("jobs") < 1 {
		return 0, input.AtLine("--jobs", 0, "is %d, and must be at least 1", c.Int("jobs"))
	}
	return c.Int("jobs"), nil
}

// runFlags are those of every command that runs a scenario.
func runFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "out", Aliases: []string{"o"}, Usage: "store the results in `DIR`", DefaultText: "a new folder in out/"},
		&cli.BoolFlag{Name: "overwrite", Usage: "replace earlier results in --out", DisableDefaultText: true},
		setFlag(),
		&cli.BoolFlag{Name: "pcap", Usage: "write packet captures of each node and of the whole medium", DisableDefaultText: true},
		&cli.BoolFlag{Name: "trace", Usage: "write what became of each packet, as JSON Lines", DisableDefaultText: true},
		&cli.BoolFlag{Name: "json", Usage: "print the summary as JSON", DisableDefaultText: true},
		&cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Usage: "show no progress", DisableDefaultText: true},
	}
}

func flagsNamed(flags []cli.Flag, names ...string) []cli.Flag {
	return slices.DeleteFunc(flags, func(flag cli.Flag) bool { return !slices.Contains(names, flag.Names()[0]) })
}

// load reads the command's one argument as a scenario, with its --set flags.
func (a *app) load(c *cli.Context) (*scenario.Sweep, error) {
	if err := wantArguments(c, 1, 1); err != nil {
		return nil, err
	}
	return a.loader.Load(c.Args().First(), c.StringSlice("set")...)
}

// options turns the run flags into the harness's options. name goes into the default folder's.
func (a *app) options(c *cli.Context, name string) harness.Options {
	options := harness.Options{
		Dir: c.String("out"), Capture: c.Bool("pcap"), Trace: c.Bool("trace"), Warnings: a.stderr,
	}
	if c.Bool("overwrite") {
		options.Existing = results.Overwrite
	}
	if options.Dir == "" {
		options.Dir = freshDir(name)
	}
	if !c.Bool("quiet") {
		options.Progress = a.stderr
	}
	return options
}

// freshDir returns a path in out/ that nothing has yet.
func freshDir(name string) string {
	const longest = 40
	plain := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '-'
	}, name))
	stem := filepath.Join("out", string(plain[:min(len(plain), longest)])+time.Now().Format("-20060102-150405"))
	for dir, n := stem, 2; ; dir, n = stem+"-"+strconv.Itoa(n), n+1 {
		if _, err := os.Lstat(dir); errors.Is(err, fs.ErrNotExist) || n > 1000 {
			return dir
		}
	}
}

// runSweep is the action of a command with sweepFlags.
func (a *app) runSweep(c *cli.Context, way harness.Way) error {
	sweep, err := a.load(c)
	if err != nil {
		return err
	}
	b, err := a.batch(c, sweep.Name)
	if err != nil {
		return err
	}
	ctx, release := interruptible(c.Context)
	defer release()
	summary, err := b.execute(ctx, sweep, way)
	if err == nil {
		err = a.present(c, summary, b.Dir)
	}
	return b.explain(err)
}

func (b batch) execute(ctx context.Context, sweep *scenario.Sweep, way harness.Way) (*results.Summary, error) {
	if err := b.prepare(ctx); err != nil {
		return nil, err
	}
	session, err := harness.Begin(sweep, way, b.Options)
	if err != nil {
		return nil, err
	}
	defer session.Close()
	if err := b.delegate(ctx, session); err != nil {
		return nil, err
	}
	return session.Complete(ctx)
}

// present prints a folder's summary, writes its report, and fails if any run did.
func (a *app) present(c *cli.Context, summary *results.Summary, dir string) error {
	write := summary.WriteText
	if c.Bool("json") {
		write = summary.WriteJSON
	}
	if err := write(a.stdout); err != nil {
		return err
	}
	for _, warning := range summary.Warnings() {
		fmt.Fprintln(a.stderr, "warning:", warning)
	}
	page, err := report.Write(dir, summary)
	if err != nil {
		return fmt.Errorf("the results are in %s, but their report failed: %w", dir, err)
	}
	if c.Bool("json") {
		fmt.Fprintln(a.stderr, "Report:", page)
	} else {
		fmt.Fprintln(a.stdout, "\nReport:", page)
	}
	if summary.Failed > 0 {
		return exitStatus(exitFailed)
	}
	return nil
}
