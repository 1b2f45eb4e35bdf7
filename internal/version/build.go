package version

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"
)

// Build identifies the program by its content. A clean commit says what is in it on any machine and CPU.
// Where there is none, it is a hash of the executable.
func Build() string { return build() }

var build = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && namesContent(String(), info) {
		return "commit " + String()
	}
	return fmt.Sprintf("executable %016x", hashExecutable())
})

// namesContent reports whether a version settles all the code. A module that comes from a folder has no
// checksum, and may change under a clean commit.
func namesContent(version string, info *debug.BuildInfo) bool {
	return version != unknown && !strings.HasSuffix(version, dirty) && !slices.ContainsFunc(info.Deps, func(m *debug.Module) bool {
		if m.Replace != nil {
			m = m.Replace
		}
		return m.Sum == ""
	})
}

func hashExecutable() uint64 {
	// This is the running program even after a rebuild has replaced its file.
	file, err := os.Open("/proc/self/exe")
	hash := xxhash.New()
	if err == nil {
		defer func() { _ = file.Close() }()
		_, err = io.Copy(hash, file)
	}
	if err != nil {
		return rand.Uint64() // A build that cannot be read is like no other.
	}
	return hash.Sum64()
}
