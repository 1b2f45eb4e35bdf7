package command

import (
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"meshemu/harness/scenario"
	"meshemu/internal/input"
	"meshemu/internal/units"
	"meshemu/linkem"
	"meshemu/topologies"
	"meshemu/topologies/inspect"
)

// readingFlags are short for the keys of [topology] that have their names.
func readingFlags() []cli.Flag {
	const category = "reading the file:"
	text := func(name, usage string) cli.Flag {
		return &cli.StringFlag{Name: name, Usage: usage, Category: category}
	}
	choice := func(name, usage string) cli.Flag {
		flag := toggle(name, usage)
		flag.Category = category
		return flag
	}
	return []cli.Flag{
		text("format", "the file's `FORMAT`, where its content leaves that open: "+strings.Join(formatNames(), ", ")),
		text("quality", "the `MEANING` of the links' numbers: delivery, percent, tq, etx, inverse, loss, signal or none"),
		text("quality-key", "the `NAME` of the column or attribute that holds them"),
		text("scale", "the `FACTOR` that they were multiplied by"),
		text("signal", "the `KIND` of the links' signals: snr, rssi, path_loss, gain or none"),
		text("repeats", "the `RULE` for several records of one link: mean or best"),
		text("medium", "the `KIND` of the links that name none: radio or wired"),
		choice("replay", "let links change as they were measured; --at implies it for a bare file"),
		text("skip", "leave out this much `TIME` at the start of what moves or is replayed"),
		choice("positions-only", "leave out the file's radio links, and let positions decide"),
		text("direction", "the `KIND` of the links: directed or undirected"),
		text("positions", "take the nodes' positions from a second `FILE`"),
		text("coordinates", "the `UNIT` of x and y: metres or degrees"),
		text("name-key", "call nodes by this `FIELD` of theirs, and not by their ids"),
		text("min-delivery", "leave out links with a direction below this `SHARE`"),
		choice("wireless-only", "leave out cables and tunnels, and the nodes that then have no link"),
		choice("largest-part", "keep only the largest connected part"),
	}
}

func formatNames() []string {
	field, _ := reflect.TypeFor[topologies.FileSpec]().FieldByName("Format")
	return strings.Fields(field.Tag.Get("oneof"))[1:]
}

func (a *app) topologyCommands() []*cli.Command {
	return []*cli.Command{{
		Name: "topology", Usage: "describe, draw or convert a topology, a movement trace or a scenario's mesh", ArgsUsage: "FILE",
		Flags: append([]cli.Flag{
			jsonFlag(),
			&cli.StringFlag{Name: "at", Usage: "look at the mesh at this `TIME`, and print its positions"},
			&cli.StringFlag{Name: "range", Usage: "where positions decide, link nodes within so many `METRES`", DefaultText: "250, or the scenario's"},
			&cli.StringFlag{Name: "svg", Usage: "draw the mesh in this `FILE`"},
			&cli.StringFlag{Name: "out", Aliases: []string{"o"}, Usage: "convert to this `FILE`, ending in .json, .graphml, .csv or .toml"},
			&cli.StringFlag{Name: "to", Usage: "convert to this `FORMAT`, on standard output without --out: " + strings.Join(inspect.Conversions(), ", ")},
			toggle("overwrite", "let --svg and --out replace a file"),
			setFlag(),
		}, readingFlags()...),
		Action: a.topology,
	}}
}

func (a *app) topology(c *cli.Context) error {
	if err := wantArguments(c, 1, 1); err != nil {
		return err
	}
	request := inspect.Request{JSON: c.Bool("json"), SVG: c.String("svg"), Out: c.String("out"), To: c.String("to"), Overwrite: c.Bool("overwrite")}
	var at time.Duration
	var err error
	if c.IsSet("at") {
		if at, err = parseInstant(c.String("at")); err != nil {
			return err
		}
		request.At = &at
	}
	sets, err := topologySettings(c)
	if err != nil {
		return err
	}
	sweep, err := a.loader.Load(c.Args().First(), sets...)
	if err != nil {
		return err
	}
	document, err := meshOf(sweep, c.Args().First(), at, c.IsSet("at") && !c.IsSet("replay"))
	if err != nil {
		return err
	}
	request.Range = linkem.Range(&sweep.Points[0].Radio, &sweep.Points[0].Channel)
	return request.Run(document, a.stdout, a.stderr)
}

// parseInstant takes a bare number as seconds, which is how traces write time.
func parseInstant(text string) (time.Duration, error) {
	if _, err := units.ParseNumber(text); err == nil {
		text += "s"
	}
	at, err := units.ParseDuration(text)
	switch {
	case err != nil:
		return 0, input.AtLine("--at", 0, "%v", err)
	case at < 0:
		return 0, input.AtLine("--at", 0, "%q is before the start", text)
	}
	return at, nil
}

// topologySettings spells the flags as --set would, so that one place checks their values.
func topologySettings(c *cli.Context) ([]string, error) {
	sets := slices.Clone(c.StringSlice("set"))
	if c.IsSet("range") {
		sets = append(sets, "channel.range="+c.String("range"))
	}
	for _, flag := range readingFlags() {
		name := flag.Names()[0]
		if !c.IsSet(name) {
			continue
		}
		value := c.String(name)
		if name == "positions" {
			// A key's path would count from the file's folder.
			var err error
			if value, err = filepath.Abs(value); err != nil {
				return nil, err
			}
		}
		sets = append(sets, "topology."+strings.ReplaceAll(name, "-", "_")+"="+value)
	}
	return sets, nil
}

// meshOf returns the mesh of a sweep's first run, with its movement up to an instant at least. If
// replay is true, a bare file of timed measurements is replayed.
func meshOf(sweep *scenario.Sweep, name string, until time.Duration, replay bool) (*topologies.Document, error) {
	point := sweep.Points[0]
	mesh := point.Mesh()
	if isOneFile(mesh) {
		spec := mesh.Topology.FileSpec
		document, err := point.Files.Topologies.Read(spec)
		if spec.Replay = true; err != nil || !replay || document.Measured == 0 || spec.Path != filepath.Base(name) {
			return document, err
		}
		return point.Files.Topologies.Read(spec)
	}
	built, err := topologies.Build(mesh, topologies.Setting{
		Seed: point.Seed, Range: linkem.Range(&point.Radio, &point.Channel), Length: max(point.Length(), until), Files: point.Files.Topologies,
	})
	if err != nil {
		return nil, point.Blame(err)
	}
	document := &topologies.Document{Topology: *built, File: name, Format: "scenario"}
	if document.Notes = slices.Concat(sweep.Notes, built.Notes); sweep.Runs() > 1 {
		document.Notes = append(document.Notes, "this is the mesh of the scenario's first run")
	}
	return document, nil
}

// isOneFile reports whether a file gives the whole mesh, with nothing added or moved.
func isOneFile(d topologies.Description) bool {
	return d.Kind() == topologies.KindFile && d.Topology.Path != "" && len(d.Nodes) == 0 && len(d.Links) == 0 && d.Mobility.Model == topologies.ModelNone
}
