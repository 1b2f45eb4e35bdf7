package topologies

import (
	"strconv"

	"meshemu/internal/input"
	"meshemu/internal/rng"
	"meshemu/topologies/internal/survey"
)

var defaultSpacing = Span{Low: 50, High: 50}

func generatedName(index int) string { return "n" + strconv.Itoa(index+1) }

func (b *builder) nodeCount() (int, error) {
	switch count := b.Topology.Nodes; {
	case count == nil:
		return 0, b.missing("nodes")
	case *count > survey.MaxNodes:
		return 0, input.AtKey("topology.nodes", "%s", survey.Past("nodes", survey.MaxNodes))
	default:
		return *count, nil
	}
}

func (b *builder) line() error {
	count, err := b.nodeCount()
	if err != nil {
		return err
	}
	return b.lattice(1, count)
}

func (b *builder) grid() error {
	switch rows, cols := b.Topology.Rows, b.Topology.Cols; {
	case rows == nil:
		return b.missing("rows")
	case cols == nil:
		return b.missing("cols")
	case *rows > survey.MaxNodes / *cols:
		return input.AtKey("topology.rows", "%d rows of %d are %s", *rows, *cols, survey.Past("nodes", survey.MaxNodes))
	default:
		return b.lattice(*rows, *cols)
	}
}

func (b *builder) lattice(rows, cols int) error {
	xs, ys := b.offsets(cols, 0), b.offsets(rows, 1)
	for _, y := range ys {
		for _, x := range xs {
			b.mesh.Nodes = append(b.mesh.Nodes, Node{Name: generatedName(len(b.mesh.Nodes)), Position: Point{X: x, Y: y}, Placed: true})
		}
	}
	return b.placeNamed()
}

// offsets draws the gaps along one axis.
func (b *builder) offsets(count, axis int) []float64 {
	stream := rng.New(b.Seed, "placement", axis)
	spacing := valueOr(b.Topology.Spacing, defaultSpacing)
	offsets := make([]float64, count)
	for i := 1; i < count; i++ {
		offsets[i] = offsets[i-1] + spacing.draw(&stream)
	}
	return offsets
}
