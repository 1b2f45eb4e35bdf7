package topologies

import (
	"slices"
	"time"

	"meshemu/internal/rng"
	"meshemu/protocols"
)

// Description is all that a scenario says about its nodes and links.
type Description struct {
	Topology Spec
	Nodes    []NodeSpec
	Links    []LinkSpec
	Mobility MobilitySpec
}

// Span is a number, or an interval to draw one from. A scenario writes 50 or [25, 75].
type Span struct{ Low, High float64 }

func (s Span) draw(stream *rng.Stream) float64 { return stream.Between(s.Low, s.High) }

// The values of [Spec.Kind].
const (
	KindAuto   = "auto"
	KindLine   = "line"
	KindGrid   = "grid"
	KindRandom = "random"
	KindFile   = "file"
	KindLinks  = "links"
	KindNodes  = "nodes"
)

// Spec is a scenario's [topology] table. Lengths are in metres.
type Spec struct {
	Kind    string `toml:"kind" oneof:"auto line grid random file links nodes"`
	Nodes   *int   `toml:"nodes" min:"1"`
	Spacing *Span  `toml:"spacing" above:"0" max:"100000"`
	Rows    *int   `toml:"rows" min:"1"`
	Cols    *int   `toml:"cols" min:"1"`

	Width *float64 `toml:"width" above:"0" max:"10000000"`
	// Height is the same as Width unless it is given.
	Height     *float64 `toml:"height" above:"0" max:"10000000"`
	Connected  bool     `toml:"connected"`
	MinSpacing float64  `toml:"min_spacing" min:"0" max:"10000000"`
	// Sorted numbers the drawn nodes by rising x.
	Sorted bool `toml:"sorted"`
	// MaxLinks, unless it is 0, links the nearest pairs first, up to so many links a node.
	MaxLinks int `toml:"max_links" min:"0" max:"1000"`
	// LinkRange replaces the radio's range for Connected and MaxLinks.
	LinkRange *float64 `toml:"link_range" above:"0" max:"10000000"`

	// Delivery is drawn for each link of MaxLinks, and each [[link]] that gives none.
	Delivery *Span `toml:"delivery" min:"0" max:"1"`

	FileSpec
}

// FileSpec names a topology file, and says how to read it.
type FileSpec struct {
	Path string `toml:"path"`
	// Format names the file's format, where its content leaves that open.
	Format string `toml:"format" oneof:"auto json netjson graphml gml dot geojson gpx olsrd batadv-vis core cooja eel wmediumd tossim k7 sumo table csv edges matrix nodes coordinates tracks roofnet ns2 bonnmotion"`
	// Positions names a second file, of nodes and their coordinates.
	Positions   string `toml:"positions"`
	Coordinates string `toml:"coordinates" oneof:"auto metres degrees"`
	// NameKey is the field that names the nodes, in place of their ids.
	NameKey string `toml:"name_key"`
	// Quality says what the links' numbers mean, QualityKey which column or attribute holds them,
	// and Scale what they were multiplied by.
	Quality    string  `toml:"quality" oneof:"auto delivery percent tq etx inverse loss signal none"`
	QualityKey string  `toml:"quality_key"`
	Scale      float64 `toml:"scale" min:"0" max:"1000000000000"`
	// Signal says what the links' signals measure, and Repeats how several records of one link are merged.
	Signal  string `toml:"signal" oneof:"auto snr rssi path_loss gain none"`
	Repeats string `toml:"repeats" oneof:"auto mean best"`
	// Medium is that of the links that name none.
	Medium string `toml:"medium" oneof:"auto radio wired"`
	// Replay makes links that change of measurements with times, in place of their means.
	Replay bool `toml:"replay"`
	// Skip leaves out the start of what moves or changes.
	Skip time.Duration `toml:"skip" min:"0s"`
	// PositionsOnly leaves out the file's radio links, so that positions decide.
	PositionsOnly bool    `toml:"positions_only"`
	Direction     string  `toml:"direction" oneof:"auto directed undirected"`
	WirelessOnly  bool    `toml:"wireless_only"`
	LargestPart   bool    `toml:"largest_part"`
	MinDelivery   float64 `toml:"min_delivery" min:"0" max:"1"`
}

// auto leaves a choice of a [FileSpec] to the file's content.
const auto = "auto"

// DefaultSpec returns the [topology] table of a scenario that sets none of its keys.
func DefaultSpec() Spec {
	return Spec{Kind: KindAuto, FileSpec: FileSpec{Format: auto, Coordinates: auto, Quality: auto, Signal: auto, Repeats: auto, Medium: auto, Direction: auto}}
}

// NodeSpec is a [[node]] table. Its zero value holds the defaults.
type NodeSpec struct {
	Name string   `toml:"name" required:"true"`
	X    *float64 `toml:"x" min:"-100000000" max:"100000000"`
	Y    *float64 `toml:"y" min:"-100000000" max:"100000000"`
	// Z is its height, which a node may have without X and Y.
	Z *float64 `toml:"z" min:"-100000000" max:"100000000"`
	// At pins the node to a place in a random topology's area, whatever its size.
	At *string `toml:"at" oneof:"bottom-left bottom bottom-right left centre center right top-left top top-right"`
	// Fixed keeps the node still while the others move.
	Fixed bool `toml:"fixed"`
}

// LinkSpec is a [[link]] table. Its zero value holds the defaults.
type LinkSpec struct {
	A        string   `toml:"a" required:"true"`
	B        string   `toml:"b" required:"true"`
	Delivery *float64 `toml:"delivery" min:"0" max:"1"`
	Reverse  *float64 `toml:"reverse" min:"0" max:"1"`
	// ByRate holds both deliveries at each rate, slowest first: "1Mbps 0.9 0.8; 11Mbps 0.5 0.4".
	ByRate *string `toml:"by_rate"`

	// A radio link may give its signal in one of three ways, by default the same in both directions.
	SNR             *float64 `toml:"snr_db" min:"-200" max:"200"`
	ReverseSNR      *float64 `toml:"reverse_snr_db" min:"-200" max:"200"`
	RSSI            *float64 `toml:"rssi_dbm" min:"-400" max:"0"`
	ReverseRSSI     *float64 `toml:"reverse_rssi_dbm" min:"-400" max:"0"`
	PathLoss        *float64 `toml:"path_loss_db" min:"0" max:"400"`
	ReversePathLoss *float64 `toml:"reverse_path_loss_db" min:"0" max:"400"`

	Wired     bool            `toml:"wired"`
	Delay     *time.Duration  `toml:"delay" min:"0s" max:"1h"`
	Bandwidth *protocols.Rate `toml:"bandwidth" min:"1kbps"`
}

// The values of [MobilitySpec.Model].
const (
	ModelNone     = "none"
	ModelWaypoint = "waypoint"
	ModelTrace    = "trace"
)

// MobilitySpec is a scenario's [mobility] table.
type MobilitySpec struct {
	Model string `toml:"model" oneof:"none waypoint trace"`
	// Speed is in metres a second.
	Speed Span          `toml:"speed" min:"0" max:"10000"`
	Pause time.Duration `toml:"pause" min:"0s" max:"1000h"`
	// Width and Height bound the waypoints. By default they are the topology's.
	Width  *float64 `toml:"width" above:"0" max:"10000000"`
	Height *float64 `toml:"height" above:"0" max:"10000000"`
	// Path names the trace. Format, Coordinates and Skip are as in [FileSpec].
	Path        string        `toml:"path"`
	Format      string        `toml:"format" oneof:"auto json geojson gpx cooja eel wmediumd sumo table csv tracks ns2 bonnmotion"`
	Coordinates string        `toml:"coordinates" oneof:"auto metres degrees"`
	Skip        time.Duration `toml:"skip" min:"0s"`
}

// DefaultMobility returns the [mobility] table of a scenario in which nothing moves.
func DefaultMobility() MobilitySpec {
	return MobilitySpec{Model: ModelNone, Speed: Span{Low: 1, High: 20}, Format: auto, Coordinates: auto}
}

// Kind returns the kind of topology, which a scenario need not give if its other keys show it.
// It is KindAuto if they do not, or if the nodes are those of a movement trace.
func (d Description) Kind() string {
	switch spec := d.Topology; {
	case spec.Kind != KindAuto:
		return spec.Kind
	case spec.Path != "":
		return KindFile
	case spec.Rows != nil || spec.Cols != nil:
		return KindGrid
	case spec.Width != nil || spec.Height != nil:
		return KindRandom
	case spec.Nodes != nil:
		return KindLine
	case d.Mobility.Model == ModelTrace && !slices.ContainsFunc(d.Nodes, func(n NodeSpec) bool { return n.X != nil }):
		return KindAuto
	case len(d.Links) > 0:
		return KindLinks
	case len(d.Nodes) > 0:
		return KindNodes
	}
	return KindAuto
}

func valueOr[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}
