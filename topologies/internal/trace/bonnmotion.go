package trace

import (
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// bonnMotionFit doubts a file whose first lines cannot be read, or look more like a table's.
func bonnMotionFit(text textfile.Text) survey.Fit {
	const sampledBytes, tableRows, tableWaypoints = 1 << 18, 4, 4
	if !isBonnMotion(text) {
		return survey.Unfit
	}
	if len(text.Body) > sampledBytes {
		if text.Body = text.Body[:strings.LastIndexByte(text.Body[:sampledBytes], '\n')+1]; strings.TrimSpace(text.Body) == "" {
			return survey.Plausible
		}
	}
	tracks, err := readTracks(text)
	if err != nil {
		return survey.Faint
	}
	starts, pauses := map[float64]bool{}, 0
	for _, track := range tracks {
		if len(track) != len(tracks[0]) {
			return survey.Plausible
		}
		starts[track[0].At] = true
		for i := 1; i < len(track); i++ {
			if track[i].At == track[i-1].At {
				pauses++
			}
		}
	}
	if len(tracks) >= tableRows && (3*pauses >= len(tracks)*(len(tracks[0])-1) && pauses > 0 || len(starts) > 2 && len(tracks[0]) <= tableWaypoints) {
		return survey.Faint
	}
	return survey.Plausible
}

// isBonnMotion recognises lines of numbers that are too long for an edge list, or that all hold one
// position at time 0.0.
func isBonnMotion(text textfile.Text) bool {
	const twoFixes, sampledLines = 6, 100
	seen, still := 0, true
	for _, line := range statements(text) {
		numbers, others := 0, 0
		for word := range strings.FieldsSeq(line) {
			if !survey.IsNumber(word) {
				// One damaged number does not change the kind of file.
				if others++; numbers == 0 || others > 1 {
					return false
				}
			} else if numbers++; numbers == twoFixes {
				return !strings.HasPrefix(strings.TrimPrefix(line, "0"), "60606240") // Roofnet's rows are as long
			}
		}
		still = still && numbers >= 3 && strings.HasPrefix(line, "0.0")
		if seen++; seen == sampledLines {
			break
		}
	}
	return seen > 0 && still
}

func readBonnMotion(text textfile.Text, into *survey.Survey) error {
	into.Format = "BonnMotion"
	tracks, err := readTracks(text)
	if err == nil && len(tracks) == 0 {
		return noNodes(text)
	}
	for i := 0; err == nil && i < len(tracks); i++ {
		err = into.AddTrack(0, strconv.Itoa(i), tracks[i])
	}
	return err
}

// readTracks reads a line for each node, of "time x y" or "time x y z" repeated. The .params file
// beside it can be wrong about which, so the numbers decide.
func readTracks(text textfile.Text) ([][]survey.Fix, error) {
	const flat, solid = 3, 4
	if strings.HasPrefix(text.Body, "#3D") {
		return readFixes(text, solid)
	}
	tracks, err := readFixes(text, flat)
	if err != nil {
		if withHeights, failure := readFixes(text, solid); failure == nil {
			return withHeights, nil
		}
	}
	return tracks, err
}

func readFixes(text textfile.Text, stride int) ([][]survey.Fix, error) {
	var tracks [][]survey.Fix
	if countWords(text.Body) > stride*survey.MaxWaypoints {
		return nil, text.Errorf(0, "%s", survey.Past("waypoints", survey.MaxWaypoints))
	}
	for number, line := range statements(text) {
		if len(tracks) == survey.MaxNodes {
			return nil, text.Errorf(number, "%s", survey.Past("nodes", survey.MaxNodes))
		}
		var fixes []survey.Fix
		var values [4]float64
		count := 0
		for word := range strings.FieldsSeq(line) {
			kind := coordinate
			if count%stride == 0 {
				kind = instant
			}
			var err error
			if values[count%stride], err = kind.read(text, number, word); err != nil {
				return nil, err
			}
			if count++; count%stride != 0 {
				continue
			}
			if last := len(fixes) - 1; last >= 0 && values[0] < fixes[last].At {
				return nil, text.Errorf(number, "time runs backwards at waypoint %d, from %g s to %g s", last+2, fixes[last].At, values[0])
			}
			fixes = append(fixes, survey.Fix{At: values[0], X: values[1], Y: values[2], Z: values[3]})
		}
		if count%stride != 0 {
			return nil, text.Errorf(number, "the line's last waypoint has %d of its %d numbers; it may be cut short", count%stride, stride)
		}
		tracks = append(tracks, fixes)
	}
	return tracks, nil
}

func countWords(text string) int {
	words, inWord := 0, false
	for i := range len(text) {
		if text[i] > ' ' && !inWord {
			words++
		}
		inWord = text[i] > ' '
	}
	return words
}
