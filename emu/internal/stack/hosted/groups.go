package hosted

import (
	"encoding/binary"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"meshemu/emu/internal/netdev"
	"meshemu/protocols"
)

// follow tells the node of a join or a leave. The kernel repeats its reports.
func (t *tunnel) follow(now time.Duration, group protocols.Address, joined bool) {
	switch {
	case t.joined[group] == joined:
	case joined:
		t.joined[group] = true
		t.host.Join(now, group)
	default:
		delete(t.joined, group)
		t.host.Leave(now, group)
	}
}

// followList takes the groups from the kernel's list. That serves the virtual clock, since the kernel
// sends its reports on timers of its own.
func (t *tunnel) followList(now time.Duration, list *os.File) {
	const allHosts = 224<<24 | 1
	text, _ := io.ReadAll(io.NewSectionReader(list, 0, math.MaxInt32))
	var listed []protocols.Address
	ours := false
	for line := range strings.Lines(string(text)) {
		// A line for each device is followed by an indented one for each of its groups.
		if fields := strings.Fields(line); line[0] != '\t' {
			ours = len(fields) > 1 && fields[1] == netdev.TUNName
		} else if raw, err := strconv.ParseUint(fields[0], 16, 32); err == nil && ours {
			listed = append(listed, protocols.Address(binary.BigEndian.Uint32(binary.NativeEndian.AppendUint32(nil, uint32(raw)))))
		}
	}
	for _, group := range append(slices.Sorted(maps.Keys(t.joined)), listed...) {
		t.follow(now, group, group != allHosts && slices.Contains(listed, group))
	}
}
