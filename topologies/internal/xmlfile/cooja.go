package xmlfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"meshemu/topologies/internal/survey"
)

type coojaReader struct {
	*walker
	motes []string
	// reach and the two ratios are those of the unit disk medium, as written.
	reach, sent, received string
	line                  int
}

// readCooja reads a simulation's motes, and its links if the medium is a unit disk or a directed graph.
func readCooja(w *walker) error {
	w.into.Format, w.into.InMetres, w.into.Direction = "Cooja", true, survey.Directed
	r := &coojaReader{walker: w, sent: "1", received: "1"}
	if err := w.walk("simconf", r.visit); err != nil || r.reach == "" || len(w.into.Links) > 0 {
		return err
	}
	reach, _, hasReach := survey.Number(r.reach)
	sent, _, hasSent := survey.Number(r.sent)
	if !hasReach || !hasSent || reach <= 0 || sent < 0 || sent > 1 {
		return w.text.Errorf(r.line, "the medium cannot have the range %s and the success ratio %s", survey.Quote(r.reach), survey.Quote(r.sent))
	}
	if received, _, _ := survey.Number(r.received); received != 1 {
		w.into.Notes.Addf("the medium's success_ratio_rx, a loss that grows with distance, is not used")
	}
	w.into.Clusters = []survey.Cluster{{Line: r.line, Members: r.motes, Range: reach, Delivery: sent}}
	return nil
}

func (r *coojaReader) visit(e *element) error {
	parent, grandparent := r.above(1), r.above(2)
	content := func() string { return strings.TrimSpace(string(r.content)) }
	switch {
	case e.name == "transmitting_range":
		r.reach, r.line = content(), e.line
	case e.name == "success_ratio_tx":
		r.sent = content()
	case e.name == "success_ratio_rx":
		r.received = content()
	case grandparent.name == "mote" && e.name == "pos":
		return r.add(grandparent, e.fields...)
	case grandparent.name == "mote" && slices.Contains([]string{"id", "x", "y", "z"}, e.name):
		return r.handUp(grandparent, e.name)
	case e.name == "mote" && (parent.name == "simulation" || parent.name == "motetype"): // plugins list motes too
		id := r.into.FreeName(e.line, cmp.Or(e.value("id"), strconv.Itoa(len(r.motes)+1)))
		r.motes = append(r.motes, id)
		place := slices.DeleteFunc(e.fields, func(f survey.Field) bool { return f.Name == "id" })
		return r.into.AddNode(e.line, append(place, survey.Field{Name: "id", Value: id}))
	case parent.name == "edge" && e.name == "source":
		return r.handUp(parent, "source")
	case grandparent.name == "edge":
		if name := map[string]string{"radio": "target", "ratio": "delivery", "signal": "rssi_dbm"}[e.name]; name != "" {
			return r.handUp(grandparent, name)
		}
	case e.name == "edge" && parent.name == "radiomedium":
		return r.into.AddLink(e.line, e.fields)
	}
	return nil
}
