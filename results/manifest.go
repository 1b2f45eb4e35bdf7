package results

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/internal/input"
	"meshemu/results/internal/layout"
)

// Format is the version of the folder's layout that this program writes, and the newest that it reads.
const Format = 1

// Mode is the way in which runs were made, as typed after "meshemu".
type Mode string

// The values of Mode.
const (
	Simulate       Mode = "simulate"
	Emulate        Mode = "emulate"
	EmulateVirtual Mode = "emulate --clock virtual"
)

// Manifest says what a folder's runs are.
type Manifest struct {
	Format int `json:"format"`
	// Name is the scenario's built-in name, or that of its file.
	Name string `json:"name"`
	// Description is the scenario's own, if it has one.
	Description string `json:"description,omitempty"`
	// Version is the program's.
	Version string `json:"version"`
	// Build tells programs of one version apart by their content, and Origin marks the records that belong
	// here. The first release wrote neither.
	Build   string    `json:"build,omitempty"`
	Origin  string    `json:"origin,omitempty"`
	Mode    Mode      `json:"mode"`
	Host    Host      `json:"host"`
	Created time.Time `json:"created"`
	// Swept lists the swept keys in the order of each [Run.Swept].
	Swept []string `json:"swept"`
	// Runs is how many the whole sweep has, and Shard the part of them that belongs here.
	Runs  int   `json:"runs"`
	Shard Shard `json:"shard,omitzero"`
	// Lab is set if the run was a lab, whose length and traffic the scenario does not give.
	Lab    bool    `json:"lab,omitempty"`
	Inputs []Input `json:"inputs,omitempty"`
	// ProgramDir is the folder in which the scenario's programs start, if it has any.
	ProgramDir string `json:"program_dir,omitempty"`
	// Expectations are the scenario's, by which the whole sweep is judged.
	Expectations []Expectation `json:"expectations,omitempty"`
	// Scenario is TOML, with every default filled in. It is also kept as scenario.toml.
	Scenario string `json:"scenario"`
}

// HasPrograms reports whether real programs take part.
func (m Manifest) HasPrograms() bool { return m.Lab || m.ProgramDir != "" }

// Host describes the machine that made the runs.
type Host struct {
	Name   string `json:"name"`
	OS     string `json:"os"`
	Kernel string `json:"kernel"`
	Arch   string `json:"arch"`
	CPUs   int    `json:"cpus"`
	Go     string `json:"go"`
}

func readManifest(dir string) (Manifest, error) {
	path := filepath.Join(dir, layout.Manifest)
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ENOTDIR):
		return Manifest{}, input.AtLine(dir, 0, "not a folder of results: it has no %s", layout.Manifest)
	case err != nil:
		return Manifest{}, input.Errorf("%v", err)
	}
	// A newer format may have changed the type of any other field, so the version is judged first.
	var manifest Manifest
	err = json.Unmarshal(text, &manifest)
	switch {
	case manifest.Format > Format:
		return Manifest{}, input.AtLine(path, 0,
			"these results are in format %d, and this meshemu reads up to format %d; use a newer meshemu", manifest.Format, Format)
	case err != nil:
		return Manifest{}, input.AtLine(path, 0, "not a manifest of meshemu results: %v", err)
	case manifest.Format < 1 || manifest.Mode == "":
		return Manifest{}, input.AtLine(path, 0, "not a manifest of meshemu results: it lacks the format or the mode")
	case !manifest.Shard.Whole() && !manifest.Shard.valid():
		return Manifest{}, input.AtLine(path, 0, "there cannot be a %v", manifest.Shard)
	}
	return manifest, nil
}
