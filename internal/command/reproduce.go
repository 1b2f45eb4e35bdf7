package command

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"meshemu/harness"
	"meshemu/harness/reproduce"
	"meshemu/internal/display"
	"meshemu/internal/input"
	"meshemu/results"
	"meshemu/results/report"
	"meshemu/results/store"
)

func (a *app) reproduceCommand() *cli.Command {
	shared := slices.DeleteFunc(sweepFlags(), func(flag cli.Flag) bool { return flag.Names()[0] == "pcap" || flag.Names()[0] == "trace" })
	return &cli.Command{
		Name: "reproduce", Usage: "run a paper's experiments, judge its claims and redraw its figures", ArgsUsage: "[PAPER]",
		Description: "PAPER is a built-in paper's name, or a folder with a claims.toml. Without it, all built-in papers are run.",
		Flags: append([]cli.Flag{
			toggle("quick", "make fewer runs, for a first look"),
			toggle("full", "make at least as many runs as the paper did"),
			&cli.StringSliceFlag{Name: "only", Usage: "run only the experiment of this `NAME`"},
			&cli.StringFlag{Name: "topology", Usage: "use the network in `FILE` where an experiment has a stand-in"},
			toggle("stored", "run nothing, and judge the results in --out again"),
			toggle("check", "run nothing, but check the paper's files and count its runs"),
			toggle("list", "list the built-in papers and their experiments"),
			jobsFlag(),
		}, shared...),
		Action: a.reproduce,
	}
}

func (a *app) reproduce(c *cli.Context) error {
	if err := refuseTogether(c, [][2]string{{"quick", "full"}, {"list", "json"}, {"check", "json"}}...); err != nil {
		return err
	}
	papers, err := a.papers(c)
	if err != nil {
		return err
	}
	if c.Bool("list") {
		_, err := fmt.Fprint(a.stdout, reproduce.List(papers))
		return err
	}
	request, err := requestOf(c, papers)
	if err != nil {
		return err
	}
	jobs, err := jobsOf(c)
	if err != nil {
		return err
	}
	name := "papers"
	if c.Args().Present() {
		name = papers[0].Name
	}
	b, err := a.batch(c, name)
	if err != nil {
		return err
	}
	// Every paper is checked before the first takes its minutes.
	studies := make([]study, len(papers))
	for i, paper := range papers {
		s := &studies[i]
		if s.paper, s.dir = paper, b.Dir; !c.Args().Present() {
			s.dir = filepath.Join(b.Dir, paper.Name)
		}
		if s.plan, err = paper.Plan(a.loader, request); err != nil {
			return err
		}
		if c.Bool("check") {
			fmt.Fprint(a.stdout, s.plan.Size())
		}
	}
	if c.Bool("check") {
		return nil
	}
	ctx, release := a.stoppable(c.Context, b.explain)
	defer release()
	defer func() {
		for _, s := range studies {
			s.work.Close()
		}
	}()
	if !c.Bool("stored") {
		if err := b.begin(ctx, studies, a.backends(jobs)); err != nil {
			return b.explain(err)
		}
	}
	return b.explain(a.conclude(ctx, c, studies, b.Shard))
}

// study is a paper on its way to a verdict. It has no work if its results are stored.
type study struct {
	paper *reproduce.Paper
	dir   string
	plan  *reproduce.Plan
	work  reproduce.Work
}

// begin readies the folders of all papers, so that one job array can fill them.
func (b batch) begin(ctx context.Context, studies []study, backends func(results.Mode) (harness.Backend, error)) error {
	if err := b.prepare(ctx); err != nil {
		return err
	}
	for _, s := range studies {
		if b.Existing == store.Refuse {
			if err := s.plan.RequireRoom(s.dir); err != nil {
				return err
			}
		}
	}
	var folders []*store.Folder
	for i := range studies {
		s, options := &studies[i], b.Options
		options.Dir = s.dir
		backend, err := backends(s.plan.Mode())
		if err != nil {
			return err
		}
		if s.work, err = s.plan.Begin(ctx, backend, options); err != nil {
			return err
		}
		folders = append(folders, s.work.Folders()...)
	}
	return b.delegate(ctx, folders...)
}

// conclude makes each paper's missing runs, and judges it unless they are only a shard.
func (a *app) conclude(ctx context.Context, c *cli.Context, studies []study, shard results.Shard) error {
	var status error
	var all []*results.Summary
	for _, s := range studies {
		summaries, err := s.work.Complete(ctx)
		failures := 0
		for _, summary := range summaries {
			failures += summary.Failed
		}
		all = append(all, summaries...)
		failed := failures > 0
		switch {
		case err != nil:
		case shard.Whole():
			failed, err = a.judge(c, s.paper, s.dir)
		default:
			fmt.Fprintf(a.stderr, "%s: %v is in %s, with %s; `meshemu merge` joins the shards and judges the claims.\n",
				display.Printable(s.paper.Name), shard, s.dir, display.Count(failures, "failed run"))
		}
		if err != nil {
			return err
		}
		if failed {
			status = exitStatus(exitFailed)
		}
	}
	return cmp.Or(a.expected(c, all), status)
}

// expected is verdict for papers' experiments, whose own tables are not printed.
func (a *app) expected(c *cli.Context, summaries []*results.Summary) error {
	for _, summary := range summaries {
		for _, unmet := range report.Unmet(summary) {
			fmt.Fprintf(a.stderr, "FAILED %s: %s\n", display.Printable(summary.Manifest.Name), unmet)
		}
	}
	return verdict(c, summaries...)
}

func (a *app) papers(c *cli.Context) ([]*reproduce.Paper, error) {
	if err := wantArguments(c, 0, 1); err != nil {
		return nil, err
	}
	names := c.Args().Slice()
	if len(names) == 0 {
		names = reproduce.Names(a.loader.BuiltIn)
	}
	var papers []*reproduce.Paper
	for _, name := range names {
		paper, err := reproduce.Find(name, a.loader.BuiltIn)
		if err != nil {
			return nil, err
		}
		papers = append(papers, paper)
	}
	return papers, nil
}

func requestOf(c *cli.Context, papers []*reproduce.Paper) (reproduce.Request, error) {
	request := reproduce.Request{Effort: reproduce.Default, Topology: c.String("topology"), Sets: c.StringSlice("set"), Only: c.StringSlice("only")}
	switch {
	case len(request.Only) > 0 && !c.Args().Present():
		return request, input.AtLine("--only", 0, "needs the name of a paper")
	case c.Bool("stored") && c.String("out") == "":
		return request, input.AtLine("--stored", 0, "needs --out, the folder that holds the results")
	case c.Bool("stored") && slices.ContainsFunc([]string{"resume", "shard", "slurm", "junit"}, c.IsSet):
		return request, input.AtLine("--stored", 0, "runs nothing, so --resume, --shard, --slurm and --junit do not apply")
	case request.Topology != "" && !slices.ContainsFunc(papers, (*reproduce.Paper).TakesTopology):
		return request, input.AtLine("--topology", 0, "no experiment of this paper has a stand-in for it to replace")
	case c.Bool("quick"):
		request.Effort = reproduce.Quick
	case c.Bool("full"):
		request.Effort = reproduce.Full
	}
	return request, nil
}

// judge prints a paper's verdicts, writes its report, and says whether any run failed.
func (a *app) judge(c *cli.Context, paper *reproduce.Paper, dir string) (failed bool, err error) {
	outcome, err := paper.Judge(dir)
	if err != nil {
		return false, err
	}
	text := []byte(outcome.Text())
	if c.Bool("json") {
		if text, err = outcome.JSON(); err != nil {
			return false, err
		}
	}
	if _, err := a.stdout.Write(text); err != nil {
		return false, err
	}
	path, err := outcome.Publish()
	if err == nil && !c.Bool("quiet") {
		fmt.Fprintf(a.stderr, "Report: %s\n\n", path)
	}
	return outcome.Failed() > 0, err
}
