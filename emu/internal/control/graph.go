package control

import (
	"encoding/binary"
	"errors"
	"unsafe"

	"meshemu/protocols"
)

// Every node is sent the whole of the oracle's graph, so a mesh pays for its links once for each node.
// Both ends run one program and a link holds no pointer, so links travel as they lie in memory.

func bytesOf(links []protocols.Link) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(links))), len(links)*linkSize)
}

const linkSize = int(unsafe.Sizeof(protocols.Link{}))

// PackGraph returns the number of nodes, the number of links of each, and the links. It is empty for nil.
func PackGraph(g *protocols.Graph) (b []byte) {
	if g == nil {
		return nil
	}
	b = binary.BigEndian.AppendUint32(b, uint32(len(g.Links)))
	for _, links := range g.Links {
		b = binary.BigEndian.AppendUint32(b, uint32(len(links)))
	}
	for _, links := range g.Links {
		b = append(b, bytesOf(links)...)
	}
	return b
}

var errGraph = errors.New("a control message holds a damaged graph")

// UnpackGraph is the inverse of PackGraph.
func UnpackGraph(b []byte) (*protocols.Graph, error) {
	const word = 4
	if len(b) == 0 {
		return nil, nil
	}
	if len(b) < word || int(binary.BigEndian.Uint32(b)) >= len(b)/word {
		return nil, errGraph
	}
	g := &protocols.Graph{Links: make([][]protocols.Link, binary.BigEndian.Uint32(b))}
	counts, packed := b[word:], b[word*(1+len(g.Links)):]
	all := make([]protocols.Link, len(packed)/linkSize)
	copy(bytesOf(all), packed)
	for node := range g.Links {
		count := int(binary.BigEndian.Uint32(counts[word*node:]))
		if count > len(all) {
			return nil, errGraph
		}
		g.Links[node], all = all[:count:count], all[count:]
	}
	return g, nil
}
