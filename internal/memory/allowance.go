// Package memory finds how much memory this process may have, and keeps its work within that.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"meshemu/internal/input"
	"meshemu/internal/lazy"
)

// Variable names the setting with which a user states the allowance.
const Variable = "MESHEMU_MEMORY_LIMIT"

// Bytes is an amount of memory. Estimates multiply counts, and could overflow an integer.
type Bytes float64

func (b Bytes) String() string {
	switch {
	case b >= 1e10:
		return fmt.Sprintf("%.0f GB", b/1e9)
	case b >= 1e9:
		return fmt.Sprintf("%.1f GB", b/1e9)
	}
	return fmt.Sprintf("%.0f MB", b/1e6)
}

// Limit is how much more may be taken, and what says so.
type Limit struct {
	Bytes  Bytes
	Source string
}

func (l Limit) String() string { return fmt.Sprintf("%v (%s)", l.Bytes, l.Source) }

func (l *Limit) lower(bytes Bytes, source string) {
	if bytes < l.Bytes {
		*l = Limit{max(bytes, 0), source}
	}
}

// Allowance is how much more this Process may take, and how much its Family may: it and all its children.
type Allowance struct{ Process, Family Limit }

// Find returns the allowance as it is now.
func Find() (Allowance, error) {
	if text := os.Getenv(Variable); text != "" {
		bytes, err := parse(text)
		stated := Limit{bytes, "$" + Variable}
		return Allowance{stated, stated}, err
	}
	root := os.DirFS("/")
	family := ofFamily(root)
	a := Allowance{family, family}
	for _, kind := range []struct {
		resource     int
		used, source string
	}{{unix.RLIMIT_AS, "VmSize:", "ulimit -v"}, {unix.RLIMIT_DATA, "VmData:", "ulimit -d"}} {
		var limit unix.Rlimit
		if unix.Getrlimit(kind.resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			used, _ := field(root, "proc/self/status", kind.used)
			a.Process.lower(Bytes(limit.Cur)-1024*used+idle(), "what is left under "+kind.source)
		}
	}
	return a, nil
}

var sizePattern = lazy.Regexp(`^([0-9.]+) ?([KMGT])(I?)B?$`)

func parse(text string) (Bytes, error) {
	if parts := sizePattern().FindStringSubmatch(strings.ToUpper(text)); parts != nil {
		base := map[string]float64{"": 1000, "I": 1024}[parts[3]]
		if number, err := strconv.ParseFloat(parts[1], 64); err == nil && number > 0 {
			return Bytes(number * math.Pow(base, float64(1+strings.Index("KMGT", parts[2])))), nil
		}
	}
	return 0, input.AtLine("$"+Variable, 0, "is %q, and must be a size such as 500MB or 64GB", text)
}

// ofFamily takes the least of the free memory and the room in each control group around this process.
func ofFamily(root fs.FS) Limit {
	limit := Limit{Bytes: Bytes(math.Inf(1))}
	if free, known := field(root, "proc/meminfo", "MemAvailable:"); known {
		limit.lower(1024*free, "the machine's free memory")
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, most, used := "sys/fs/cgroup", "memory.max", "anon"
		if strings.Contains(controllers, "memory") {
			mount, most, used = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"
		} else if controllers != "" {
			continue
		}
		// A container sees its own group as the root, whatever the path says.
		for dir := path.Join(mount, group); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			if bytes, limited := field(root, path.Join(dir, most), ""); limited {
				held, _ := field(root, path.Join(dir, "memory.stat"), used+" ")
				limit.lower(bytes-held, "what is left in its control group")
			}
		}
	}
	return limit
}

// field reads the number on the first line of a file that begins with a prefix.
func field(root fs.FS, file, prefix string) (Bytes, bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		if rest, found := strings.CutPrefix(line, prefix); found {
			number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			value, err := strconv.ParseUint(number, 10, 64)
			return Bytes(value), err == nil
		}
	}
	return 0, false
}
