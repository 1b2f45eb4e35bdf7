package xmlfile

import (
	"cmp"
	"slices"
	"strings"

	"meshemu/topologies/internal/survey"
)

// CORE's defaults: the metres in 100 pixels, and the range of a wireless network in pixels.
const coreScale, coreRange = "150", "275"

// coreItem is a device, a network or a link, with the attributes of its children.
type coreItem struct {
	element
	// members holds the devices on a wireless network.
	members []string
}

type coreReader struct {
	*walker
	nodes, links []*coreItem
	wireless     map[string]*coreItem
	// settings holds the wireless networks' options, by their id and the option's name.
	settings map[[2]string]string
	scale    string
}

// readCORE reads a session. Devices, switches and hubs become nodes, and links between them cables.
// A wireless network is no node: it links those of its devices that are within its range.
func readCORE(w *walker) error {
	w.into.Format, w.into.InMetres, w.into.Direction = "CORE", true, survey.Undirected
	r := &coreReader{walker: w, wireless: map[string]*coreItem{}, settings: map[[2]string]string{}, scale: coreScale}
	if err := w.walk("scenario", r.visit); err != nil {
		return err
	}
	if !slices.ContainsFunc(r.nodes, func(n *coreItem) bool { return n.name == "device" }) {
		return w.text.Errorf(1, "this <scenario> has no <devices>, as CORE writes from version 5.2 on; open it in CORE, and save it again")
	}
	scale, _, ok := survey.Number(r.scale)
	if w.into.Wanted.Metres {
		scale = 100
	} else if !ok || scale <= 0 {
		return w.text.Errorf(0, "the session's scale cannot be %s", survey.Quote(r.scale))
	}
	if scale != 100 {
		w.into.Notes.Addf("100 pixels are %g m; set coordinates to metres to take each for a metre", scale)
	}
	for _, step := range []func(float64) error{r.addNodes, r.addLinks, r.addNetworks} {
		if err := step(scale / 100); err != nil {
			return err
		}
	}
	return nil
}

func (r *coreReader) visit(e *element) error {
	parent := r.above(1)
	keep := func(list *[]*coreItem, limit int, things string) error {
		if len(*list) == limit {
			return r.text.Errorf(e.line, "%s", survey.Past(things, limit))
		}
		*list = append(*list, &coreItem{element: element{e.name, e.line, slices.Clone(e.fields)}})
		return nil
	}
	switch {
	case e.name == "position", e.name == "options" && parent.name == "link":
		return r.add(parent, e.fields...)
	case parent.name == "devices" || parent.name == "networks":
		return keep(&r.nodes, survey.MaxNodes, "nodes")
	case parent.name == "links":
		return keep(&r.links, survey.MaxLinks, "links")
	case e.name == "session_origin":
		r.scale = cmp.Or(e.value("scale"), r.scale)
	case e.name == "configuration" && parent.name == "mobility_configuration":
		r.settings[[2]string{parent.value("node"), e.value("name")}] = e.value("value")
	}
	return nil
}

func (r *coreReader) addNodes(metresPerPixel float64) error {
	for _, node := range r.nodes {
		if kind := strings.ToUpper(node.value("type")); node.name == "network" && (strings.HasPrefix(kind, "WIRELESS") || kind == "EMANE") {
			r.wireless[node.value("id")] = node
			continue
		}
		if node.name == "network" {
			r.into.Notes.Count(node.line, "switches and hubs, taken as nodes")
		}
		fields := []survey.Field{{Name: "id", Value: node.value("id")}, {Name: "name", Value: node.value("name")}}
		for _, axis := range []string{"x", "y", "z"} {
			if pixels, _, ok := survey.Number(node.value(axis)); ok {
				fields = append(fields, survey.Field{Name: axis, Value: survey.Format(pixels * metresPerPixel)})
			}
		}
		if err := r.into.AddNode(node.line, fields); err != nil {
			return err
		}
	}
	return nil
}

func (r *coreReader) addLinks(float64) error {
	for _, link := range r.links {
		a, b := cmp.Or(link.value("node1"), link.value("node_one")), cmp.Or(link.value("node2"), link.value("node_two"))
		if r.wireless[a] != nil {
			a, b = b, a
		}
		if network := r.wireless[b]; network != nil {
			network.members = append(network.members, a)
			continue
		}
		fields := []survey.Field{
			{Name: "source", Value: a}, {Name: "target", Value: b}, {Name: "type", Value: "wired"},
			{Name: "loss (%)", Value: cmp.Or(link.value("loss"), link.value("per"), "0")},
			{Name: "delay (us)", Value: link.value("delay")}, {Name: "bandwidth (bps)", Value: link.value("bandwidth")},
		}
		for _, name := range []string{"jitter", "dup"} {
			if value, _, _ := survey.Number(link.value(name)); value != 0 {
				fields = append(fields, survey.Field{Name: name, Value: link.value(name)})
			}
		}
		if err := r.into.AddLink(link.line, fields); err != nil {
			return err
		}
	}
	return nil
}

func (r *coreReader) addNetworks(metresPerPixel float64) error {
	for _, network := range r.nodes {
		id := network.value("id")
		if r.wireless[id] != network || len(network.members) == 0 {
			continue
		}
		if script := r.settings[[2]string{id, "file"}]; script != "" {
			r.into.Notes.CountExample(network.line, "scripts of movement, which only [mobility] can replay", script)
		}
		if !strings.EqualFold(network.value("type"), "WIRELESS_LAN") {
			r.into.PositionsDecide = true
			r.into.Notes.Count(network.line, "networks with a radio model of their own, in place of which the scenario's channel links all nodes")
			continue
		}
		pixels, _, hasRange := survey.Number(cmp.Or(r.settings[[2]string{id, "range"}], coreRange))
		loss, _, hasLoss := survey.Number(cmp.Or(r.settings[[2]string{id, "error"}], "0"))
		if !hasRange || !hasLoss || pixels < 0 || loss < 0 || loss > 100 {
			return r.text.Errorf(network.line, "the range or the error of the network %s cannot be used", survey.Quote(network.value("name")))
		}
		r.into.Clusters = append(r.into.Clusters, survey.Cluster{Line: network.line, Members: network.members, Range: pixels * metresPerPixel, Delivery: 1 - loss/100})
		r.into.Notes.Count(network.line, "wireless networks, whose delay and bandwidth the scenario's radio replaces")
	}
	return nil
}
