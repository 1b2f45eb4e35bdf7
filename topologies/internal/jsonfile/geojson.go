package jsonfile

import (
	"cmp"
	"slices"
	"strings"

	"meshemu/topologies/internal/survey"
)

// feature is a GeoJSON feature, or the collection around them.
type feature struct {
	line     int
	id, kind string
	// places holds the geometry's positions in order, however they are nested.
	places     [][3]string
	properties []survey.Field
}

type geoJSONReader struct {
	*walker
	features []feature
	places   int
	// projected is true if the file names a system of coordinates other than degrees.
	projected bool
}

// readGeoJSON makes a node of each point. A line is a link if it names its ends or runs between two
// points, and a moving node if it has a time for each position.
func readGeoJSON(w *walker) error {
	w.into.Format, w.into.Direction, w.into.Rows = "GeoJSON", survey.Undirected, true
	r := &geoJSONReader{walker: w, projected: w.into.Wanted.Metres}
	if err := w.whole(true, r.feature); err != nil {
		return err
	}
	byPlace := map[[2]float64]string{}
	for _, f := range r.features {
		if strings.HasSuffix(f.kind, "Point") {
			if err := r.addPoints(f, byPlace); err != nil {
				return err
			}
		}
	}
	for _, f := range r.features {
		switch {
		case strings.HasSuffix(f.kind, "Point"):
		case strings.HasSuffix(f.kind, "LineString") && len(f.places) > 1:
			if err := r.addLine(f, byPlace); err != nil {
				return err
			}
		default:
			w.into.Notes.Count(f.line, "features that are neither points nor lines, skipped")
		}
	}
	if len(w.into.Nodes)+len(w.into.Links) == 0 {
		return w.text.Errorf(1, "this GeoJSON has no Point to make a node of, and no line that names a source and a target")
	}
	return nil
}

func (r *geoJSONReader) feature() error {
	if r.decoder.PeekKind() == '[' {
		return r.members(func(string) error { return r.feature() })
	}
	f, isFeature := feature{line: r.here()}, false
	err := r.members(func(name string) error {
		switch {
		case r.decoder.PeekKind() == 'n':
		case name == "features":
			return r.feature()
		case name == "geometry":
			isFeature = true
			return r.members(func(name string) error { return r.geometry(&f, name) })
		case name == "id":
			return r.flatten(name, 0, func(id survey.Field) error { f.id = id.Value; return nil })
		case name == "properties":
			isFeature = true
			return r.flatten(name, -1, func(field survey.Field) error { f.properties = append(f.properties, field); return r.count(f.line) })
		case name == "crs":
			_, fields, err := r.record(nil)
			if system := valueOf(fields, "name"); system != "" && !slices.ContainsFunc(inDegrees, func(s string) bool { return strings.HasSuffix(system, s) }) {
				r.projected = true
				r.into.Notes.Addf("the coordinates of the system %s were taken as metres", survey.Quote(system))
			}
			return err
		}
		return r.skip()
	})
	if isFeature && err == nil {
		r.features = append(r.features, f)
		return r.count(f.line)
	}
	return err
}

// inDegrees ends the names of the usual systems of longitude and latitude.
var inDegrees = []string{"CRS84", ":4326", ":4979", ":4258", ":4269", ":4283"}

func (r *geoJSONReader) count(line int) error {
	if r.places++; r.places > 2*survey.MaxWaypoints {
		return r.text.Errorf(line, "%s", survey.Past("positions and properties", 2*survey.MaxWaypoints))
	}
	return nil
}

func (r *geoJSONReader) geometry(f *feature, name string) error {
	switch name {
	case "type":
		return r.flatten(name, 0, func(kind survey.Field) error { f.kind = kind.Value; return nil })
	case "coordinates":
		return r.positions(f)
	}
	return r.skip()
}

func (r *geoJSONReader) positions(f *feature) error {
	var place [3]string
	axes := 0
	err := r.members(func(string) error {
		if r.decoder.PeekKind() == '[' {
			return r.positions(f)
		}
		return r.flatten("", 0, func(value survey.Field) error {
			if axes++; axes <= len(place) {
				place[axes-1] = value.Value
			}
			return nil
		})
	})
	if axes == 0 || err != nil {
		return err
	}
	f.places = append(f.places, place)
	return r.count(f.line)
}

func spot(place [3]string) [2]float64 {
	x, _, _ := survey.Number(place[0])
	y, _, _ := survey.Number(place[1])
	return [2]float64{x, y}
}

// names returns what a feature is called, the best name first.
func (f feature) names() []string {
	var names []string
	for _, key := range []string{"node_id", "id", "", "name", "hostname", "label", "title"} {
		if key == "" {
			names = append(names, f.id)
		}
		for _, property := range f.properties {
			if property.Depth == 0 && key != "" && strings.EqualFold(property.Name, key) {
				names = append(names, strings.TrimSpace(property.Value))
			}
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return strings.TrimSpace(name) == "" })
}

func (r *geoJSONReader) addPoints(f feature, byPlace map[[2]float64]string) error {
	axes := [3]string{"longitude", "latitude", "altitude"}
	if r.projected {
		axes = [3]string{"x", "y", "z"}
	}
	timed := slices.ContainsFunc(f.properties, func(p survey.Field) bool { return survey.IsTime(p.Name) })
	names := f.names()
	if len(f.places) > 1 {
		f.properties, names = nil, names[:min(len(names), 1)]
	}
	for _, place := range f.places {
		id := cmp.Or(names...)
		if !timed || id == "" {
			id = r.into.FreeName(f.line, id)
		}
		fields := []survey.Field{{Name: "node_id", Value: id}, {Name: axes[0], Value: place[0]}, {Name: axes[1], Value: place[1]}, {Name: axes[2], Value: place[2]}}
		for _, property := range f.properties {
			// The geometry outranks coordinates among the properties.
			property.Depth++
			fields = append(fields, property)
		}
		if err := cmp.Or(r.into.AddNode(f.line, fields), r.into.Declare(f.line, id, names...)); err != nil {
			return err
		}
		byPlace[spot(place)] = cmp.Or(byPlace[spot(place)], id)
	}
	return nil
}

func (r *geoJSONReader) addLine(f feature, byPlace map[[2]float64]string) error {
	var keys, times []string
	for _, property := range f.properties {
		if keys = append(keys, property.Name); property.Name == "coordTimes" || property.Name == "times" || property.Name == "timestamps" {
			times = append(times, property.Value)
		}
	}
	from, to := byPlace[spot(f.places[0])], byPlace[spot(f.places[len(f.places)-1])]
	switch {
	case len(times) == len(f.places):
		return r.addTrack(f, times)
	case survey.ClassifyHeader(keys) == survey.LinkHeader:
		return r.into.AddLink(f.line, f.properties)
	case from != "" && to != "":
		return r.into.AddLink(f.line, append([]survey.Field{{Name: "source", Value: from}, {Name: "target", Value: to}}, f.properties...))
	}
	r.into.Notes.Count(f.line, "lines that do not run between two points, skipped")
	return nil
}

func (r *geoJSONReader) addTrack(f feature, times []string) error {
	id := r.into.FreeName(f.line, cmp.Or(f.names()...))
	r.into.Moves = true
	for i, place := range f.places {
		at, err := r.into.Instant(f.line, survey.Seconds(times[i]))
		if err == nil {
			err = r.into.AddFix(survey.Node{Line: f.line, ID: id, X: place[0], Y: place[1], Z: place[2], Degrees: !r.projected}, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
