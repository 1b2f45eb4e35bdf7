package trace

import (
	"strings"

	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

var eelSentence = lazy.Regexp(`(?i)^(-?inf|-?[\d.]+)\s+(nem|node):\d+\s+[a-z]`)

func isEEL(text textfile.Text) bool {
	for _, line := range statements(text) {
		return eelSentence().MatchString(line[:min(len(line), 100)])
	}
	return false
}

// readEEL reads EMANE's Emulation Event Log. As in EMANE, a path loss holds both ways unless a second
// number follows, a later one replaces it, and a node jumps from each location to the next.
func readEEL(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Scripted, into.Jumps, into.InMetres, into.Tabular, into.Direction = "EEL", true, true, true, true, survey.Undirected
	used := false
	for number, line := range statements(text) {
		line, _, _ = strings.Cut(line, "#")
		words := strings.Fields(strings.ReplaceAll(line, `"`, ""))
		if len(words) < 4 || !strings.Contains(words[1], ":") {
			return text.Errorf(number, "expected an event such as `0.0 nem:1 pathloss nem:2,90`, found %s", survey.Quote(line))
		}
		at := 0.0
		var err error
		if !strings.EqualFold(words[0], "-inf") { // the time of a scenario's first state
			at, err = instant.read(text, number, words[0])
		}
		_, node, _ := strings.Cut(words[1], ":")
		switch kind := strings.ToLower(words[2]); {
		case err != nil:
		case kind == "pathloss":
			used, err = true, addPathLosses(into, number, at, node, words[3:])
		case kind == "location":
			used, err = true, addLocation(into, number, at, node, words[3:])
		default:
			into.Notes.CountExample(number, "events other than pathloss and location, skipped", words[2])
		}
		if err != nil {
			return err
		}
	}
	if !used {
		return text.Errorf(1, "this EMANE event log has no pathloss or location events, and no others are read")
	}
	return nil
}

func addPathLosses(into *survey.Survey, line int, at float64, from string, entries []string) error {
	if err := into.Declare(line, from); err != nil {
		return err
	}
	for _, entry := range entries {
		parts := strings.Split(entry, ",")
		_, to, named := strings.Cut(parts[0], ":")
		if !named || len(parts) < 2 || len(parts) > 3 || !survey.IsNumber(parts[1]) || !survey.IsNumber(parts[len(parts)-1]) {
			return into.Errorf(line, "expected nem:ID,DB or nem:ID,DB,DB, found %s", survey.Quote(entry))
		}
		err := into.AddLink(line, []survey.Field{
			{Name: "time", Value: survey.Format(at)}, {Name: "source", Value: from}, {Name: "target", Value: to},
			{Name: "pathloss", Value: parts[1]}, {Name: "reverse pathloss", Value: parts[len(parts)-1]},
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func addLocation(into *survey.Survey, line int, at float64, id string, words []string) error {
	parts := strings.Split(strings.Join(words[1:], ""), ",")
	if len(parts) < 3 || parts[0] == "" || words[0] != "gps" && words[0] != "cart" || strings.TrimSpace(id) == "" {
		return into.Errorf(line, "expected `location gps LATITUDE,LONGITUDE,ALTITUDE`, found %s", survey.Quote(strings.Join(words, " ")))
	}
	node := survey.Node{Line: line, ID: id, X: parts[0], Y: parts[1], Z: parts[2]}
	if words[0] == "gps" {
		node.X, node.Y, node.Degrees = parts[1], parts[0], true
	}
	into.Moves = true
	return into.AddFix(node, survey.Instant{Seconds: at})
}
