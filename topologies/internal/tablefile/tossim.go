package tablefile

import (
	"meshemu/internal/lazy"
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

var tossimOpening = lazy.Regexp(`^(\s*#.*\n)*\s*(gain\s+\d+\s+\d+|noise\s+\d+\s+-[\d.]+)[ \t]+-?[\d.]`)

func isTOSSIM(body string) bool { return tossimOpening().MatchString(body[:min(len(body), 1<<12)]) }

// readTOSSIM reads rows of "gain SOURCE TARGET DB", or the same without the word. TOSSIM's radios
// send at 0 dBm, so a gain is the received power.
func readTOSSIM(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Direction, into.Tabular, into.Rows = "TOSSIM", survey.Directed, true, true
	r := newRows(text, blanks)
	for r.next() {
		cells := r.cells
		if cells[0] == "gain" {
			cells = cells[1:]
		}
		var err error
		switch {
		case r.comment:
		case r.cells[0] == "noise" && len(cells) == 4:
			into.Notes.Count(0, "noise floors, for which the channel's stands")
			err = into.Declare(r.line, cells[1])
		case len(cells) == 3 && survey.IsNumber(cells[2]):
			err = into.AddLink(r.line, []survey.Field{{Name: "source", Value: cells[0]}, {Name: "target", Value: cells[1]}, {Name: "gain (dB)", Value: cells[2]}})
		default:
			err = text.Errorf(r.line, "expected `gain SOURCE TARGET DB` or `noise NODE DBM VARIANCE`; the line may be cut short")
		}
		if err != nil {
			return err
		}
	}
	return r.err
}
