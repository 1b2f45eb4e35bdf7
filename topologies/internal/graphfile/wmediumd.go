package graphfile

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// wmediumd gives a pair that is not listed this SNR, and moves a station by its direction every so many seconds.
const wmediumdSNR, wmediumdStep = "30", 3

type wmediumdReader struct {
	into *survey.Survey
	ids  []string
}

// readWmediumd reads the stations and the model of the medium for mac80211_hwsim.
func readWmediumd(text textfile.Text, into *survey.Survey) error {
	into.Format, into.Direction, into.Tabular, into.InMetres = "wmediumd", survey.Undirected, true, true
	root, err := parseLibconfig(text)
	if err != nil {
		return err
	}
	r, ifaces, model := &wmediumdReader{into: into}, root.find("ifaces"), root.find("model")
	for _, id := range ifaces.find("ids").list() {
		if into.Has(strings.TrimSpace(id.value)) {
			return text.Errorf(id.line, "the address %s is listed twice", survey.Quote(id.value))
		}
		if err := into.Declare(id.line, id.value); err != nil {
			return err
		}
		r.ids = append(r.ids, strings.TrimSpace(id.value))
	}
	switch kind := model.find("type").text(); {
	case len(r.ids) == 0:
		return text.Errorf(1, "wmediumd's configuration needs a list of addresses, ifaces.ids")
	case root.find("prob") != nil:
		return text.Errorf(root.find("prob").line, "meshemu does not read this format: it is the first wmediumd's, with a matrix for each rate")
	case ifaces.find("links") != nil || model == nil:
		return r.addLinks(ifaces.find("links"), "snr_db", wmediumdSNR)
	case kind == "snr":
		return r.addLinks(model.find("links"), "snr_db", wmediumdSNR)
	case kind == "prob":
		return r.addLinks(model.find("links"), "loss", cmp.Or(model.find("default_prob").text(), "0"))
	case kind == "path_loss":
		return r.place(model)
	default:
		return text.Errorf(model.line, `wmediumd's model.type must be "snr", "prob" or "path_loss", not %s`, survey.Quote(kind))
	}
}

// addLinks takes the listed links, of which the last for a direction holds, and then all other pairs.
func (r *wmediumdReader) addLinks(links *setting, field, usual string) error {
	count := len(r.ids)
	if count*(count-1)/2 > survey.MaxLinks {
		return r.into.Errorf(0, "wmediumd links every pair of its %d stations, which is %s", count, survey.Past("links", survey.MaxLinks))
	}
	listed := map[[2]int]*setting{}
	for _, link := range links.list() {
		if len(link.members) != 3 {
			return r.into.Errorf(link.line, "a link needs two stations' numbers and a value, as in (0, 1, 20)")
		}
		var ends [2]int
		for i := range ends {
			var err error
			if ends[i], err = strconv.Atoi(link.members[i].value); err != nil || ends[i] < 0 || ends[i] >= count {
				return r.into.Errorf(link.line, "there is no station %s; ifaces.ids has those from 0 to %d", survey.Quote(link.members[i].value), count-1)
			}
		}
		listed[ends] = link.members[2]
	}
	unlisted := &setting{value: usual}
	add := func(from, to int, link *setting) error {
		return r.into.AddLink(link.line, []survey.Field{{Name: "source", Value: r.ids[from]}, {Name: "target", Value: r.ids[to]}, {Name: field, Value: link.value}})
	}
	for a := range count {
		for b := a + 1; b < count; b++ {
			there, back := listed[[2]int{a, b}], listed[[2]int{b, a}]
			if there == nil && back == nil {
				r.into.Notes.Count(0, "pairs that are not listed, given wmediumd's "+field+" of "+usual)
			}
			err := add(a, b, cmp.Or(there, back, unlisted))
			if err == nil && there != nil && back != nil {
				err = add(b, a, back)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *wmediumdReader) place(model *setting) error {
	const day = 86400
	positions, directions := model.find("positions").list(), model.find("directions").list()
	if len(positions) != len(r.ids) || len(directions) != 0 && len(directions) != len(r.ids) {
		return r.into.Errorf(model.line, "model.positions, and any directions, must have an entry for each of the %d stations", len(r.ids))
	}
	r.into.Notes.Addf("wmediumd's path loss and powers are not used; set them under [channel]")
	r.into.Moves = len(directions) > 0
	for i, position := range positions {
		start, err := r.vector(position)
		if err != nil {
			return err
		}
		var step [3]float64
		if r.into.Moves {
			if step, err = r.vector(directions[i]); err != nil {
				return err
			}
		}
		for _, at := range []float64{0, day} {
			along := func(axis int) string { return survey.Format(start[axis] + float64(step[axis]*(at/wmediumdStep))) }
			if err := r.into.AddFix(survey.Node{Line: position.line, ID: r.ids[i], X: along(0), Y: along(1), Z: along(2)}, survey.Instant{Seconds: at}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *wmediumdReader) vector(s *setting) (vector [3]float64, err error) {
	ok := len(s.members) == 2 || len(s.members) == 3
	for i := 0; ok && i < len(s.members); i++ {
		vector[i], _, ok = survey.Number(s.members[i].value)
		ok = ok && !math.IsInf(vector[i], 0)
	}
	if !ok {
		err = r.into.Errorf(s.line, "expected two or three numbers, as in (50.0, 0.0)")
	}
	return vector, err
}
