// Package inspect does the work of `meshemu topology`: it describes, draws and converts one file.
package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"meshemu/internal/input"
	"meshemu/protocols"
	"meshemu/topologies"
	"meshemu/topologies/internal/export"
	"meshemu/topologies/internal/summary"
	"meshemu/topologies/internal/survey"
)

// Request says what to do with a topology.
type Request struct {
	// At, if not nil, is the instant to look at, and asks for the positions.
	At *time.Duration
	// Range is how far a link reaches, in metres, where positions decide the links.
	Range float64
	// JSON asks for the summary as JSON.
	JSON bool
	// SVG is the path of a drawing to make, and Out that of a conversion.
	SVG, Out string
	// To is the conversion's format. Without Out, the conversion takes the summary's place.
	To string
	// Overwrite allows SVG and Out to replace files.
	Overwrite bool
}

// Conversions lists the values of [Request.To].
func Conversions() []string { return export.Names() }

// Run carries out the request. It writes no file unless all of the request is sound.
func (r Request) Run(document *topologies.Document, stdout, stderr io.Writer) error {
	var at time.Duration
	if r.At != nil {
		at = *r.At
	}
	still, absent := snapshot(document, at)
	doubts := document.Doubts(asFlag)
	links, ok := still.LinksWithin(r.Range)
	if !ok {
		return input.AtLine(document.File, 0, "at a range of %g m the nodes are %s; give a shorter --range", r.Range, survey.Past("links", survey.MaxLinks))
	}
	links = slices.DeleteFunc(slices.Clone(links), func(l topologies.Link) bool { return absent[l.A] || absent[l.B] })
	rated := document.Explicit && len(doubts) == 0
	converted, err := r.convert(still, doubts)
	if err != nil {
		return err
	}
	if err := r.checkTargets(); err != nil {
		return err
	}
	if r.SVG != "" {
		if err := save(r.SVG, export.Draw(still, links, rated)); err != nil {
			return err
		}
	}
	if converted != nil {
		r.warnOfLosses(document, at, stderr)
	}
	if r.Out != "" {
		if err := save(r.Out, converted); err != nil {
			return err
		}
	} else if converted != nil {
		for _, note := range slices.Concat(document.Asked, document.Rules, document.Notes) {
			fmt.Fprintln(stderr, "note:", note)
		}
		_, err := stdout.Write(converted)
		return err
	}
	described := summary.Of(document, links, rated)
	if !document.Explicit {
		described.Range = r.Range
	}
	if r.At != nil {
		described.ShowPositions(still.Nodes, absent)
	}
	for _, doubt := range doubts {
		described.Warnings = append(described.Warnings, doubt)
		fmt.Fprintf(stderr, "warning: %s: %s\n", document.File, doubt)
	}
	return r.print(described, stdout)
}

func asFlag(key, value string) string { return "--" + strings.ReplaceAll(key, "_", "-") + " " + value }

// snapshot returns the document as it stands at an instant, and the nodes that are then absent. A
// replayed link that carries nothing at that instant is left out.
func snapshot(document *topologies.Document, at time.Duration) (*topologies.Document, map[protocols.NodeID]bool) {
	still := *document
	still.Topology = *document.From(at)
	absent := map[protocols.NodeID]bool{}
	for _, absence := range still.Absences {
		absent[absence.Node] = absent[absence.Node] || absence.From == 0
	}
	if len(document.Changes) > 0 {
		still.Links = slices.DeleteFunc(still.Links, func(l topologies.Link) bool { return l.Delivery == 0 && l.Reverse == 0 && l.ByRate == nil })
	}
	still.Tracks, still.Changes, still.Absences = nil, nil, nil
	return &still, absent
}

// warnOfLosses says what a conversion leaves out.
func (r Request) warnOfLosses(document *topologies.Document, at time.Duration, stderr io.Writer) {
	if document.Tracks != nil {
		fmt.Fprintf(stderr, "warning: the conversion holds the positions at %v, and no movement\n", at)
	}
	if len(document.Changes) > 0 {
		fmt.Fprintf(stderr, "warning: the conversion holds the links at %v, and none of their changes\n", at)
	}
	if format, _ := export.Find(r.To, r.Out); !document.Explicit && len(document.Links) > 0 && format.Name != "scenario" {
		fmt.Fprintln(stderr, "warning: the conversion holds only the listed links; read it with positions_only to have those that positions make too")
	}
}

func (r Request) print(described *summary.Summary, stdout io.Writer) error {
	if !r.JSON {
		_, err := io.WriteString(stdout, described.Text())
		return err
	}
	encoder := json.NewEncoder(stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(described)
}

// convert returns nil if no conversion was asked for.
func (r Request) convert(document *topologies.Document, doubts []string) ([]byte, error) {
	format, known := export.Find(r.To, r.Out)
	switch {
	case r.To == "" && r.Out == "":
		return nil, nil
	case !known && r.To != "":
		return nil, input.AtLine("--to", 0, "%s", input.Unknown("format", r.To, export.Names()))
	case !known:
		return nil, input.AtLine("--out", 0, "end the name in .json, .graphml, .csv or .toml, or give --to; a drawing is made by --svg")
	case r.JSON && r.Out == "":
		return nil, input.AtLine("--json", 0, "the summary and the conversion cannot both be printed; give --out")
	case len(doubts) > 0:
		return nil, input.AtLine(document.File, 0, "%s", doubts[0])
	}
	return format.Encode(&document.Topology)
}

func (r Request) checkTargets() error {
	if r.SVG != "" && filepath.Clean(r.SVG) == filepath.Clean(r.Out) {
		return input.AtLine(r.SVG, 0, "--svg and --out name the same file")
	}
	for _, path := range []string{r.SVG, r.Out} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 && !r.Overwrite {
			return input.AtLine(path, 0, "this file exists; give --overwrite to replace it")
		}
	}
	return nil
}

func save(path string, content []byte) error {
	err := os.WriteFile(path, content, 0o666)
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Op == "open" {
		return input.AtLine(path, 0, "cannot be written: %v", failure.Err)
	}
	return err
}
