package sandbox

import (
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Usage is what a process and its descendants took of the host.
type Usage struct {
	// CPU leaves out descendants that were not waited for.
	CPU time.Duration
	// Memory is the sum of each one's greatest resident size, in bytes, when the process was last signalled.
	// What the kernel says at its end would include the program that started it.
	Memory int64
}

// NoteCPU takes the CPU time from what wait4 returned.
func (u *Usage) NoteCPU(usage *unix.Rusage) {
	u.CPU = time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// NoteMemory looks a live process up in a /proc.
func (u *Usage) NoteMemory(proc fs.FS, pid int) {
	u.Memory = max(u.Memory, peakMemory(proc, strconv.Itoa(pid)))
}

func peakMemory(proc fs.FS, pid string) (bytes int64) {
	status, _ := fs.ReadFile(proc, pid+"/status")
	_, peak, _ := strings.Cut(string(status), "\nVmHWM:")
	_, _ = fmt.Sscan(peak, &bytes) // A process that has just ended counts for nothing.
	bytes <<= 10
	lists, _ := fs.Glob(proc, pid+"/task/*/children")
	for _, list := range lists {
		children, _ := fs.ReadFile(proc, list)
		for child := range strings.FieldsSeq(string(children)) {
			bytes += peakMemory(proc, child)
		}
	}
	return bytes
}
