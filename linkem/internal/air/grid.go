package air

import (
	"math"

	"meshemu/protocols"
	"meshemu/topologies"
)

// grid finds the nodes near a point without visiting them all.
type grid struct {
	side  float64
	cells map[[2]int64][]protocols.NodeID
}

func newGrid(nodes []topologies.Node, reach float64) grid {
	g := grid{side: reach * 1.001, cells: map[[2]int64][]protocols.NodeID{}}
	for id, node := range nodes {
		cell := g.cell(node.Position)
		g.cells[cell] = append(g.cells[cell], protocols.NodeID(id))
	}
	return g
}

func (g grid) cell(p topologies.Point) [2]int64 {
	return [2]int64{int64(math.Floor(p.X / g.side)), int64(math.Floor(p.Y / g.side))}
}

// around appends every node within reach of the point, and some that are further.
func (g grid) around(nodes []protocols.NodeID, p topologies.Point) []protocols.NodeID {
	centre := g.cell(p)
	for x := centre[0] - 1; x <= centre[0]+1; x++ {
		for y := centre[1] - 1; y <= centre[1]+1; y++ {
			nodes = append(nodes, g.cells[[2]int64{x, y}]...)
		}
	}
	return nodes
}
