package reproduce

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"meshemu/harness"
	"meshemu/internal/display"
	"meshemu/results"
	"meshemu/results/report"
	"meshemu/results/store"
)

// OwnFiles lists what an experiment's folder holds besides the results of any sweep.
func OwnFiles() []string { return []string{requestFile} }

// keptRequest is what requestFile holds.
type keptRequest struct {
	Request
	// Paper is a built-in name, or an absolute path.
	Paper string `json:"paper"`
}

// PaperOf finds the paper for which an experiment's folder was made.
func PaperOf(dir string, builtIn fs.FS) (*Paper, error) {
	text, err := os.ReadFile(filepath.Join(dir, requestFile))
	if err != nil {
		return nil, err
	}
	var kept keptRequest
	if err := json.Unmarshal(text, &kept); err != nil {
		return nil, err
	}
	return Find(kept.Paper, builtIn)
}

// Work is a plan with the folders of its experiments, which it holds until it is closed.
type Work struct {
	sessions []*harness.Session
	progress io.Writer
}

// Begin readies a folder for each experiment within options.Dir. All exist from then on, so a shard that
// was cut short cannot pass for a whole one.
func (plan *Plan) Begin(ctx context.Context, backend harness.Backend, options harness.Options) (Work, error) {
	kept := keptRequest{plan.request, plan.paper.Name}
	if absolute, err := filepath.Abs(plan.paper.dir); err == nil && plan.paper.onDisk {
		kept.Paper = absolute
	}
	request, err := json.Marshal(kept)
	if err != nil {
		return Work{}, err
	}
	work, root := Work{progress: options.Progress}, options.Dir
	for i, sweep := range plan.sweeps {
		if sweep == nil {
			continue
		}
		options.Dir = filepath.Join(root, plan.paper.spec.Experiments[i].Name)
		session, err := harness.Begin(ctx, sweep, backend, options)
		if err == nil {
			work.sessions = append(work.sessions, session)
			err = session.Keep(requestFile, append(request, '\n'))
		}
		if err != nil {
			work.Close()
			return Work{}, err
		}
	}
	return work, nil
}

// Folders lists the experiments' folders, for others to add runs to.
func (w Work) Folders() []*store.Folder {
	var folders []*store.Folder
	for _, session := range w.sessions {
		folders = append(folders, session.Folder)
	}
	return folders
}

// Complete makes the missing runs of each experiment and writes its report. It returns their summaries.
func (w Work) Complete(ctx context.Context) (summaries []*results.Summary, err error) {
	for _, session := range w.sessions {
		if manifest := session.Manifest; w.progress != nil {
			fmt.Fprintf(w.progress, "%s: %s\n", display.Printable(manifest.Name), display.Count(manifest.Planned(), "run"))
		}
		summary, err := session.Complete(ctx)
		if err != nil {
			return nil, err
		}
		if summaries = append(summaries, summary); session.Manifest.Shard.Whole() {
			if _, err := report.Write(session.Dir, summary); err != nil {
				return nil, err
			}
		}
	}
	return summaries, nil
}

// Close lets other writers into the folders.
func (w Work) Close() {
	for _, session := range w.sessions {
		session.Close()
	}
}
