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
		if found := slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(line, start) }); found || !strings.HasPrefix(line, "set ") {
			return found
		}
	}
	return false
}

// order tells a node, at a time, to head for a place or to jump along one axis.
type order struct {
	at    float64
	to    [3]float64
	speed float64
	// level is true for a setdest that gives no height.
	level bool
	// jump is 0 for a setdest, and otherwise 1 plus the axis.
	jump int
}

type mover struct {
	firstLine int
	start     [3]float64
	placed    [3]bool
	orders    []order
}

type ns2Reader struct {
	text   textfile.Text
	into   *survey.Survey
	movers map[int]*mover
	line   int
}

func readNS2(text textfile.Text, into *survey.Survey) error {
	into.Format = "ns-2"
	orders := 0
	for number, line := range statements(text) {
		if !strings.HasPrefix(line, "$ns") || strings.Contains(line, "$god_") {
			continue
		}
		if orders++; orders > survey.MaxWaypoints {
			return text.Errorf(number, "%s", survey.Past("waypoints", survey.MaxWaypoints))
		}
	}
	r := &ns2Reader{text: text, into: into, movers: map[int]*mover{}}
	for number, line := range statements(text) {
		r.line = number
		if err := r.statement(line); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.movers)) {
		m := r.movers[id]
		slices.SortStableFunc(m.orders, func(a, b order) int { return cmp.Compare(a.at, b.at) })
		if !m.findStart() {
			return text.Errorf(m.firstLine, "node %d has no start position: it needs both `$node_(%[1]d) set X_` and `set Y_`", id)
		}
		if err := into.AddTrack(m.firstLine, strconv.Itoa(id), m.follow()); err != nil {
			return err
		}
	}
	if len(r.movers) == 0 {
		return noNodes(text)
	}
	return nil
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
		r.into.Notes.Count(r.line, "commands that move nothing, skipped")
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
	case timed:
		m.orders = append(m.orders, order{at: at, to: [3]float64{value, value, value}, jump: 1 + axis})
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
	pace, err := speed.read(r.text, r.line, words[len(words)-1])
	if err != nil {
		return err
	}
	m.orders = append(m.orders, order{at: at, to: target, speed: pace, level: len(words) == 5})
	return nil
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
func (m *mover) follow() []survey.Fix {
	fixes := []survey.Fix{{X: m.start[0], Y: m.start[1], Z: m.start[2]}}
	for _, o := range m.orders {
		here := fixes[len(fixes)-1]
		if o.jump == 3 && o.to[2] == here.Z {
			continue // many traces repeat a height of 0, which must not end a move
		}
		if here.At > o.at {
			fixes = fixes[:len(fixes)-1]
			here = between(fixes[len(fixes)-1], here, o.at)
		}
		if here.At = o.at; here != fixes[len(fixes)-1] {
			fixes = append(fixes, here)
		}
		next := here
		switch {
		case o.jump == 1:
			next.X = o.to[0]
		case o.jump == 2:
			next.Y = o.to[1]
		case o.jump == 3:
			next.Z = o.to[2]
		case o.speed == 0:
			continue
		default:
			if next.X, next.Y = o.to[0], o.to[1]; !o.level {
				next.Z = o.to[2]
			}
			length := portable.Hypot(next.X-here.X, next.Y-here.Y)
			if next.Z != here.Z {
				length = portable.Hypot(length, next.Z-here.Z)
			}
			if next.At += length / o.speed; next.At > survey.MaxSeconds {
				next = between(here, next, survey.MaxSeconds)
			}
		}
		if next != here {
			fixes = append(fixes, next)
		}
	}
	return fixes
}

func between(from, to survey.Fix, at float64) survey.Fix {
	share := (at - from.At) / (to.At - from.At)
	along := func(from, to float64) float64 { return from + float64(share*(to-from)) }
	return survey.Fix{At: at, X: along(from.X, to.X), Y: along(from.Y, to.Y), Z: along(from.Z, to.Z)}
}
