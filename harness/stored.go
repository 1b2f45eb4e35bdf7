package harness

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/version"
	"meshemu/results"
	"meshemu/results/store"
)

// manifestOf describes a sweep that has been checked, and so has read all its files.
func manifestOf(sweep *scenario.Sweep, backend Backend, shard results.Shard) results.Manifest {
	manifest := results.Manifest{
		Name: sweep.Name, Description: sweep.Points[0].Description, Version: version.String(), Build: version.Build(),
		Mode: backend.Mode, Lab: backend.Lab, Swept: sweep.Keys(), Runs: sweep.Runs(), Shard: shard,
		Inputs: store.NewInputs(sweep.Files.Inputs()), Expectations: sweep.Expectations(), Scenario: sweep.Resolved(),
	}
	if slices.ContainsFunc(sweep.Points, (*scenario.Point).RunsPrograms) {
		manifest.ProgramDir = sweep.Files.Dir
	}
	return manifest
}

// Recall returns the sweep that a folder's manifest describes. It reads no file outside the folder.
func Recall(loader scenario.Loader, folder *store.Folder) (*scenario.Sweep, error) {
	manifest := folder.Manifest
	if manifest.Lab {
		return nil, input.AtLine(folder.Dir, 0, "holds a lab, whose length and traffic were its user's, and cannot be repeated")
	}
	inputs, err := folder.ReadInputs()
	if err != nil {
		return nil, err
	}
	programDir := manifest.ProgramDir
	if _, err := os.Stat(programDir); err != nil {
		programDir = scenario.FilesIn(".").Dir
	}
	files := scenario.NewFiles(programDir, func(path string) (string, []byte, error) {
		at := slices.IndexFunc(inputs, func(kept results.Input) bool { return kept.Path == path })
		if at < 0 {
			return path, nil, input.AtLine(folder.Dir, 0, "keeps no copy of the input file %q", path)
		}
		return filepath.Join(folder.Dir, inputs[at].Copy), inputs[at].Raw, nil
	})
	sweep, err := loader.Parse(filepath.Join(folder.Dir, "scenario.toml"), []byte(manifest.Scenario), files)
	if err != nil {
		return nil, err
	}
	if sweep.Runs() != manifest.Runs {
		return nil, input.AtLine(folder.Dir, 0, "its manifest plans %d runs, and the scenario in it has %d", manifest.Runs, sweep.Runs())
	}
	sweep.Name = manifest.Name
	return sweep, nil
}

// Contribute adds the missing runs of options.Shard to options.Dir, a folder that another process began
// and shares. The scenario and its files are the folder's own, so later changes to theirs do no harm.
func Contribute(ctx context.Context, loader scenario.Loader, backendFor func(results.Mode) (Backend, error), options Options) error {
	folder, err := store.Join(options.Dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if began := folder.Manifest.Build; began != version.Build() {
		return fmt.Errorf("%s was begun by the build %q of meshemu, and this is %q", folder.Dir, began, version.Build())
	}
	sweep, err := Recall(loader, folder)
	if err != nil {
		return err
	}
	backend, err := backendFor(folder.Manifest.Mode)
	if err != nil {
		return err
	}
	missing, err := folder.Missing()
	if err != nil {
		return err
	}
	session := &Session{Folder: folder, sweep: sweep, backend: backend, options: options}
	if err := session.estimate(ctx, backend.Mode); err != nil {
		return err
	}
	return session.Run(ctx, slices.DeleteFunc(missing, func(number int) bool { return !options.Shard.Has(number) }))
}
