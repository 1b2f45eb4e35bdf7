package results

import (
	"fmt"
	"strconv"
	"strings"
)

// MaxShards bounds the parts of a sweep.
const MaxShards = 100_000

// Shard is one of the parts of a sweep, counted from 1. Its zero value is the whole sweep.
type Shard struct {
	Index int `json:"index"`
	Of    int `json:"of"`
}

// ParseShard reads "I/N".
func ParseShard(text string) (Shard, error) {
	first, second, _ := strings.Cut(text, "/")
	index, _ := strconv.Atoi(first)
	of, _ := strconv.Atoi(second)
	if shard := (Shard{index, of}); shard.valid() {
		return shard, nil
	}
	return Shard{}, fmt.Errorf("%q is not I/N, such as 2/4, with I from 1 to N and N at most %d", text, MaxShards)
}

// ShardOf returns the one of that many shards that has a run. Runs are dealt like cards, so that every
// shard gets its share of the costly points.
func ShardOf(run, shards int) Shard { return Shard{(run-1)%shards + 1, shards} }

func (s Shard) valid() bool { return 1 <= s.Index && s.Index <= s.Of && s.Of <= MaxShards }

// Whole reports whether the sweep is not split.
func (s Shard) Whole() bool { return s == Shard{} }

// Has reports whether a run belongs to the shard.
func (s Shard) Has(run int) bool { return s.Whole() || ShardOf(run, s.Of) == s }

func (s Shard) String() string {
	if s.Whole() {
		return "the whole sweep"
	}
	return fmt.Sprintf("shard %d/%d", s.Index, s.Of)
}

// Planned counts the runs that belong in the folder.
func (m Manifest) Planned() int {
	if m.Shard.Whole() {
		return m.Runs
	}
	return (m.Runs + m.Shard.Of - m.Shard.Index) / m.Shard.Of
}
