package xmlfile

import (
	"cmp"

	"meshemu/topologies/internal/survey"
)

type gpxReader struct {
	*walker
	// track is the name of the open <trk>, once it has a point.
	track  string
	routes int
}

// readGPX makes a node that stands still of each waypoint, and one that moves of each track.
func readGPX(w *walker) error {
	w.into.Format = "GPX"
	r := &gpxReader{walker: w}
	if err := w.walk("gpx", r.visit); err != nil {
		return err
	}
	if len(w.into.Nodes) == 0 && r.routes > 0 {
		return w.text.Errorf(1, "this GPX file has only routes, which have no times; it needs waypoints or recorded tracks")
	}
	return nil
}

func (r *gpxReader) visit(e *element) error {
	switch parent := r.above(1); e.name {
	case "name", "ele", "time":
		if parent.name == "wpt" || parent.name == "trk" || parent.name == "trkpt" {
			return r.handUp(parent, e.name)
		}
	case "wpt":
		return r.into.AddNode(e.line, []survey.Field{
			{Name: "id", Value: r.into.FreeName(e.line, e.value("name"))},
			{Name: "lat", Value: e.value("lat")}, {Name: "lon", Value: e.value("lon")}, {Name: "ele", Value: e.value("ele")},
		})
	case "trkpt":
		return r.point(e)
	case "trk":
		r.track = ""
	case "rte":
		r.routes++
		r.into.Notes.Count(e.line, "routes, which have no times, skipped")
	}
	return nil
}

func (r *gpxReader) point(e *element) error {
	if r.track == "" {
		r.track = r.into.FreeName(e.line, cmp.Or(r.above(2).value("name"), "track"))
	}
	if e.value("time") == "" {
		return r.text.Errorf(e.line, "this point of the GPX track %s has no <time>, so it cannot be replayed", survey.Quote(r.track))
	}
	at, err := r.into.Instant(e.line, survey.Seconds(e.value("time")))
	if err != nil {
		return err
	}
	r.into.Moves = true
	return r.into.AddFix(survey.Node{Line: e.line, ID: r.track, X: e.value("lon"), Y: e.value("lat"), Z: e.value("ele"), Degrees: true}, at)
}
