package tablefile

import (
	"slices"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// roofnetColumns are those of the summaries published with Aguayo et al., "Link-level Measurements
// from an 802.11b Mesh Network".
var roofnetColumns = []string{"exp_id", "link_test", "test_phase", "src", "dst", "delivery_ratio", "signal", "noise"}

// roofnetRates gives each experiment's bit rate.
var roofnetRates = map[string]string{"606062400": "1", "606062401": "2", "606062402": "5.5", "606062403": "11"}

func roofnetRate(experiment string) (string, bool) {
	rate, ok := roofnetRates[strings.TrimPrefix(experiment, "0")]
	return rate, ok
}

func isRoofnetRow(cells []string) bool {
	_, known := roofnetRate(cells[0])
	return known && len(cells) > 5
}

func (t *table) addRoofnetRow() error {
	row := t.rows
	experiment := ""
	t.fields = slices.DeleteFunc(t.fields, func(field survey.Field) bool {
		if strings.EqualFold(field.Name, roofnetColumns[0]) {
			experiment = field.Value
		}
		return slices.Contains(roofnetColumns[:3], field.Name) // the other two only number the turns
	})
	rate, known := roofnetRate(experiment)
	switch {
	case !known:
		return t.into.Errorf(row.line, "unknown Roofnet experiment %s; 606062400 to 606062403 stand for 1, 2, 5.5 and 11 Mb/s", survey.Quote(experiment))
	case len(row.cells) < width(t.columns):
		return t.into.Errorf(row.line, "this Roofnet row has %d of %d cells", len(row.cells), width(t.columns))
	}
	return t.into.AddLink(row.line, append(t.fields, survey.Field{Name: "rate", Value: rate}))
}

func readRoofnet(text textfile.Text, into *survey.Survey, layout shape) error {
	if !layout.roofnet {
		return text.Errorf(1, "Roofnet's rows start with an experiment from 606062400 to 606062403, and have the columns %s", strings.Join(roofnetColumns, ","))
	}
	return read(text, into, layout)
}
