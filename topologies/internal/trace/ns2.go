package trace

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/protocols/parts/portable"
	"meshemu/topologies/internal/survey"
)

func isNS2(text textfile.Text) bool {
	for _, line := range statements(text) {
		starts := []string{"$node_(", "$node(", "$ns_", "$ns ", "$god_", "set god_", "set ns_"}
		return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(line, start) })
	}
	return false
}

// order tells a node, at a time, to head for a place or to jump along one axis.
type order struct {
	at    float64
	to    [2]float64
	speed float64
	// jump is 0 for a setdest, and otherwise 1 plus the axis.
	jump int
}

type mover struct {
	firstLine int
	start     [2]float64
	placed    [2]bool
	orders    []order
}

type ns2Reader struct {
	text   textfile.Text
	trace  *Trace
	movers map[int]*mover
	line   int
}

func readNS2(text textfile.Text) (*Trace, error) {
	orders := 0
	for number, line := range statements(text) {
		if !strings.HasPrefix(line, "$ns") || strings.Contains(line, "$god_") {
			continue
		}
		if orders++; orders > survey.MaxWaypoints {
			return nil, text.Errorf(number, "%s", survey.Past("waypoints", survey.MaxWaypoints))
		}
	}
	r := &ns2Reader{text: text, trace: &Trace{Format: "ns-2"}, movers: map[int]*mover{}}
	for number, line := range statements(text) {
		r.line = number
		if err := r.statement(line); err != nil {
			return nil, err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.movers)) {
		m := r.movers[id]
		slices.SortStableFunc(m.orders, func(a, b order) int { return cmp.Compare(a.at, b.at) })
		if !m.findStart() {
			return nil, text.Errorf(m.firstLine, "node %d has no start position: it needs both `$node_(%[1]d) set X_` and `set Y_`", id)
		}
		r.trace.Paths = append(r.trace.Paths, Path{Name: strconv.Itoa(id), Fixes: m.follow()})
	}
	return r.trace, nil
}

func (r *ns2Reader) statement(line string) error {
	line, _, _ = strings.Cut(line, "#")
	line = strings.TrimRight(line, "; \t")
	command, timed := line, strings.HasPrefix(line, "$ns")
	at := 0.0
	if timed {
		open := strings.IndexAny(line, `"{`)
		if open < 0 || open == len(line)-1 || !strings.ContainsAny(line[len(line)-1:], `"}`) {
			return r.text.Errorf(r.line, `expected $ns_ at TIME "COMMAND", found %s; the line may be cut short`, survey.Quote(line))
		}
		command = line[open+1 : len(line)-1]
		words := firstWords(line[:open])
		if len(words) != 3 || words[1] != "at" {
			return r.text.Errorf(r.line, `expected $ns_ at TIME "COMMAND", found %s`, survey.Quote(line))
		}
		var err error
		if at, err = instant.read(r.text, r.line, words[2]); err != nil {
			return err
		}
	}
	words := firstWords(strings.TrimLeft(command, `\`))
	switch {
	case len(words) > 0 && words[0] == "$god_", strings.HasPrefix(command, "set god_"):
		return nil // hop counts for ns-2's own oracle
	case len(words) == 2 && (words[1] == "start" || words[1] == "stop" || words[1] == "reset"),
		len(words) == 3 && words[1] == "random-motion", len(words) > 2 && words[0] == "set":
		r.trace.Notes.Count(r.line, "commands that move nothing, skipped")
		return nil
	case len(words) == 4 && words[1] == "set":
		return r.set(words, at, timed)
	case (len(words) == 5 || len(words) == 6) && words[1] == "setdest":
		return r.setdest(words, at)
	}
	return r.text.Errorf(r.line, "expected `$node_(N) set X_ METRES` or `$node_(N) setdest X Y SPEED`, found %s", survey.Quote(command))
}

// firstWords splits a command, and stops once it is longer than any that is known.
func firstWords(command string) []string {
	words := make([]string, 0, 7)
	for word := range strings.FieldsSeq(command) {
		if words = append(words, word); len(words) == cap(words) {
			break
		}
	}
	return words
}

func (r *ns2Reader) mover(word string) (*mover, error) {
	_, index, _ := strings.Cut(word, "(")
	index, closed := strings.CutSuffix(index, ")")
	id, err := strconv.Atoi(index)
	if !strings.HasPrefix(word, "$") || !closed || err != nil || id < 0 {
		return nil, r.text.Errorf(r.line, "expected a node such as $node_(0), found %s", survey.Quote(word))
	}
	if r.movers[id] == nil {
		if len(r.movers) == survey.MaxNodes {
			return nil, r.text.Errorf(r.line, "%s", survey.Past("nodes", survey.MaxNodes))
		}
		r.movers[id] = &mover{firstLine: r.line}
	}
	return r.movers[id], nil
}

func (r *ns2Reader) set(words []string, at float64, timed bool) error {
	m, err := r.mover(words[0])
	if err != nil {
		return err
	}
	axis := slices.Index([]string{"X_", "Y_", "Z_"}, words[2])
	if axis < 0 {
		return r.text.Errorf(r.line, "expected X_, Y_ or Z_, found %s", survey.Quote(words[2]))
	}
	value, err := coordinate.read(r.text, r.line, words[3])
	switch {
	case err != nil:
		return err
	case axis == 2:
		r.dropHeight(value)
	case timed:
		m.orders = append(m.orders, order{at: at, to: [2]float64{value, value}, jump: 1 + axis})
	default:
		m.start[axis], m.placed[axis] = value, true
	}
	return nil
}

func (r *ns2Reader) setdest(words []string, at float64) error {
	m, err := r.mover(words[0])
	if err != nil {
		return err
	}
	var target [3]float64
	for axis, word := range words[2 : len(words)-1] {
		if target[axis], err = coordinate.read(r.text, r.line, word); err != nil {
			return err
		}
	}
	r.dropHeight(target[2])
	pace, err := speed.read(r.text, r.line, words[len(words)-1])
	if err != nil {
		return err
	}
	m.orders = append(m.orders, order{at: at, to: [2]float64(target[:2]), speed: pace})
	return nil
}

func (r *ns2Reader) dropHeight(height float64) {
	if height != 0 {
		r.trace.Notes.Count(r.line, "heights, left out")
	}
}

// findStart lets jumps that precede every move stand in for a start position.
func (m *mover) findStart() bool {
	for _, o := range m.orders {
		if o.jump == 0 {
			break
		}
		if axis := o.jump - 1; !m.placed[axis] {
			m.start[axis], m.placed[axis] = o.to[axis], true
		}
	}
	return m.placed[0] && m.placed[1]
}

// follow carries out the orders. Each one ends the leg before it, wherever the node then is.
func (m *mover) follow() []Fix {
	fixes := []Fix{{0, m.start[0], m.start[1]}}
	for _, o := range m.orders {
		here := fixes[len(fixes)-1]
		if here.At > o.at {
			fixes = fixes[:len(fixes)-1]
			here = between(fixes[len(fixes)-1], here, o.at)
		}
		if here.At = o.at; here != fixes[len(fixes)-1] {
			fixes = append(fixes, here)
		}
		next := Fix{o.at, o.to[0], o.to[1]}
		switch {
		case o.jump == 1:
			next.Y = here.Y
		case o.jump == 2:
			next.X = here.X
		case o.speed == 0:
			continue
		default:
			if next.At += portable.Hypot(next.X-here.X, next.Y-here.Y) / o.speed; next.At > survey.MaxSeconds {
				next = between(here, next, survey.MaxSeconds)
			}
		}
		if next != here {
			fixes = append(fixes, next)
		}
	}
	return fixes
}

func between(from, to Fix, at float64) Fix {
	share := (at - from.At) / (to.At - from.At)
	return Fix{at, from.X + float64(share*(to.X-from.X)), from.Y + float64(share*(to.Y-from.Y))}
}
