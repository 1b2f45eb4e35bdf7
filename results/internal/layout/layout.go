// Package layout names the files in a folder of results.
package layout

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// The files that say what a folder's runs are, and the folder of their records.
const (
	Manifest = "manifest.json"
	Scenario = "scenario.toml"
	Records  = "runs"
)

const recordSuffix = ".jsonl.gz"

func recordName(run int) string { return fmt.Sprintf("%06d%s", run, recordSuffix) }

// Record returns the path of a run's record.
func Record(dir string, run int) string { return filepath.Join(dir, Records, recordName(run)) }

// RunOf returns the run whose record has that file name, if any has.
func RunOf(fileName string) (int, bool) {
	run, err := strconv.Atoi(strings.TrimSuffix(fileName, recordSuffix))
	return run, err == nil && run > 0 && fileName == recordName(run)
}

// Ownable reports whether a file among the results may have that name.
func Ownable(name string) bool {
	return filepath.IsLocal(name) && filepath.Clean(name) != "." && !strings.Contains(name, "\n")
}

// Checksum is how records and copies of inputs are known to be unaltered.
func Checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
