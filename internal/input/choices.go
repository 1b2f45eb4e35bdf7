package input

import (
	"fmt"
	"strings"
)

const maxListed = 24

// Unknown words the problem of a name that is not among the valid ones, such as an unknown "node".
func Unknown(what, name string, valid []string) string {
	problem := fmt.Sprintf("unknown %s %q", what, name)
	if len(valid) == 0 {
		return problem + "; there are none here"
	}
	if guess, ok := nearest(name, valid); ok {
		problem += fmt.Sprintf(" (did you mean %q?)", guess)
	}
	listed := strings.Join(valid[:min(len(valid), maxListed)], ", ")
	if more := len(valid) - maxListed; more > 0 {
		listed += fmt.Sprintf(" and %d more", more)
	}
	return problem + "; choose from " + listed
}

// nearest returns the one valid name that a slip of the fingers could have turned into name.
func nearest(name string, valid []string) (string, bool) {
	const longestWorthGuessing = 64
	if len(name) > longestWorthGuessing {
		return "", false
	}
	best, least, unique := "", len(name)/3+1, false
	for _, candidate := range valid {
		switch d := editDistance(strings.ToLower(name), strings.ToLower(candidate)); {
		case d < least || d == least && best == "":
			best, least, unique = candidate, d, true
		case d == least:
			unique = false
		}
	}
	return best, unique
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
