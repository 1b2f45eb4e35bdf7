package xmlfile

import (
	"strings"

	"meshemu/internal/lazy"
	"meshemu/topologies/internal/survey"
)

// sumoGeo finds the option for degrees among those that SUMO copies into a comment at the top.
var sumoGeo = lazy.Regexp(`<fcd-output\.geo value="(true|1)"`)

// readSUMO reads floating-car data, in which each step lists the vehicles and people that are present.
func readSUMO(w *walker) error {
	into := w.into
	into.Format, into.Moves, into.Steps = "SUMO", true, map[float64]bool{}
	head, _, _ := strings.Cut(w.text.Body, "<timestep")
	degrees := sumoGeo().MatchString(head) && !into.Wanted.Metres
	return w.walk("fcd-export", func(e *element) error {
		step := stepOf(w, e)
		if step == nil {
			return nil
		}
		at, err := into.AddStep(step.line, step.value("time"))
		switch {
		case err != nil || e == step:
			return err
		case strings.TrimSpace(e.value("id")) == "":
			return into.Errorf(e.line, "this <%s> has no id", e.name)
		case e.value("x") == "":
			return into.Errorf(e.line, "this <%s> has no x and y; keep them among SUMO's --fcd-output.attributes", e.name)
		}
		return into.AddFix(survey.Node{Line: e.line, ID: strings.TrimSpace(e.value("id")), X: e.value("x"), Y: e.value("y"), Z: e.value("z"), Degrees: degrees}, at)
	})
}

// stepOf returns the step that an element is, or that it moves in, or else nil.
func stepOf(w *walker, e *element) *element {
	switch {
	case e.name == "timestep":
		return e
	case w.above(1).name == "timestep" && (e.name == "vehicle" || e.name == "person" || e.name == "container"):
		return w.above(1)
	}
	return nil
}
