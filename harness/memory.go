package harness

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/semaphore"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/memory"
	"meshemu/linkem"
	"meshemu/results"
)

// cost is one part of what a run holds in memory.
type cost struct {
	bytes memory.Bytes
	// key is the one most to blame, and what says what the bytes are.
	key, what string
}

// need is an estimate of what a run holds at its height, made without building any of it.
type need struct {
	// planning is the part that a plan takes too, and running is the rest.
	planning, running []cost
}

func sum(costs ...[]cost) (bytes memory.Bytes) {
	for _, t := range slices.Concat(costs...) {
		bytes += t.bytes
	}
	return bytes
}

func (n need) total() memory.Bytes { return sum(n.planning, n.running) }

func (n need) largest() cost {
	return slices.MaxFunc(slices.Concat(n.planning, n.running), func(a, b cost) int { return cmp.Compare(a.bytes, b.bytes) })
}

func (n need) String() string {
	return fmt.Sprintf("a run needs about %v of memory, mostly for %s", n.total(), n.largest().what)
}

// The bytes that each thing takes, as BenchmarkMemoryEstimate holds them against real runs.
const (
	perNode = 4000
	// perGraphLink is for the oracle and the least costs, and perRecordedLink for the record as it is stored.
	perGraphLink    = 60
	perRecordedLink = 400
	// perLearntLink is for each link in each node's map of the mesh.
	perLearntLink = 50
	// perProcess is what the process of an emulated node does not share with the others.
	perProcess = 3e6
)

// estimate judges a point by its first seed.
func (s *samples) estimate(point *scenario.Point, mode results.Mode) (need, error) {
	s.quiet.RLock()
	defer s.quiet.RUnlock()
	medium, err := mediumOf(point)
	if err != nil {
		return need{}, err
	}
	size := medium.Size()
	nodes, links := memory.Bytes(len(medium.Topology.Nodes)), memory.Bytes(size.Links)
	flowBytes, flowKey := point.FlowMemory(len(medium.Topology.Nodes))
	between := fmt.Sprintf("what is within reach of each of the %.0f nodes of %s", float64(nodes), sizeKey(point))
	n := need{
		planning: []cost{{memory.Bytes(size.Bytes) + perGraphLink*links, size.Key, between}},
		running: []cost{
			{perRecordedLink * links, size.Key, between},
			{memory.Bytes(flowBytes), flowKey, "the flows' receivers and queues"},
			s.protocolCost(point, medium, links),
		},
	}
	if mode != results.Simulate {
		n.running = append(n.running, cost{perProcess * nodes, sizeKey(point), "a process for each node"})
	}
	return n, nil
}

func (s *samples) protocolCost(point *scenario.Point, medium linkem.Config, links memory.Bytes) cost {
	// A node learns of at most so many others, and so many links in each second of the run. Where the whole
	// mesh could learn only a few links, no protocol's state matters.
	const mostLearnt, learntPerSecond, few = 1000, 10_000, 250_000
	nodes := memory.Bytes(len(medium.Topology.Nodes))
	c := cost{perNode * nodes, sizeKey(point), fmt.Sprintf("what %s keeps in each of %.0f nodes", point.Protocol.Name, float64(nodes))}
	if nodes*max(nodes, links) < few {
		return c
	}
	perOther := s.bytesPerOtherNode(point, medium)
	c.bytes += perOther * nodes * nodes
	// A node that starts with room for every other will go on to hold a map of the mesh.
	if perOther >= 8 {
		learnt := min(min(nodes, mostLearnt)*links/nodes, learntPerSecond*memory.Bytes(point.Length().Seconds()))
		c.bytes += perLearntLink * learnt * nodes
	}
	return c
}

// sizeKey is the key that decides how many nodes there are.
func sizeKey(point *scenario.Point) string {
	switch spec := point.Topology; {
	case spec.Nodes != nil:
		return "topology.nodes"
	case spec.Rows != nil:
		return "topology.rows"
	}
	return "topology"
}

// budget shares the memory that the process may have among the runs that go at once.
type budget struct {
	memory.Allowance
	// limit is the one that whole runs meet: those in namespaces are spread over processes.
	limit memory.Limit
	room  *semaphore.Weighted
}

// parts is how finely a budget is shared.
const parts = 1 << 20

func newBudget(mode results.Mode) (*budget, error) {
	allowance, err := memory.Find()
	b := &budget{allowance, allowance.Family, semaphore.NewWeighted(parts)}
	if mode == results.Simulate {
		b.limit = allowance.Process
	}
	return b, err
}

// shareOf allows for estimates that are low, where that only costs time.
func (b *budget) shareOf(bytes memory.Bytes) int64 {
	const margin = 1.5
	return int64(parts*min(margin*bytes/max(b.limit.Usable(), 1), 1)) | 1
}

// take waits until there is room. Whatever is too large for company gets the whole budget.
func (b *budget) take(ctx context.Context, bytes memory.Bytes) (release func(), err error) {
	share := min(b.shareOf(bytes), parts)
	if b.room.Acquire(ctx, share) != nil {
		return nil, context.Cause(ctx)
	}
	return func() { b.room.Release(share) }, nil
}

// admit refuses a point that cannot be planned in the memory there is, or that is to run here and cannot.
func (b *budget) admit(point *scenario.Point, n need, runsHere bool) error {
	limit := b.limit
	if sum(n.planning) > b.Process.Usable() {
		limit = b.Process
	} else if !runsHere || n.total() <= limit.Usable() {
		return nil
	}
	return point.Blame(input.AtKey(n.largest().key, "%v, and may have %v of %v; if there is more, set %s, such as to 64GB",
		n, limit.Usable(), limit, memory.Variable))
}

// remark tells of the largest of a sweep's runs, if it is large or keeps others waiting.
func (b *budget) remark(needs []need, jobs int) []string {
	const large = 1e9
	n := slices.MaxFunc(needs, func(a, b need) int { return cmp.Compare(a.total(), b.total()) })
	note, fit := fmt.Sprintf("%s: %v", n.largest().key, n), int(max(parts/b.shareOf(n.total()), 1))
	switch {
	case n.total() > b.limit.Usable():
		return []string{fmt.Sprintf("%s, which is too much for %v here", note, b.limit)}
	case fit < jobs:
		return []string{fmt.Sprintf("%s; in %v, such runs go %d at a time", note, b.limit, fit)}
	case n.total() > large:
		return []string{note}
	}
	return nil
}
