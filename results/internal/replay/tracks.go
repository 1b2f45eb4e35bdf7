package replay

import (
	"math"
	"time"

	"meshemu/results"
	"meshemu/topologies"
)

const (
	// maxWaypoints keeps the tracks to about 2 MB.
	maxWaypoints = 100_000
	// finest is the error in metres that thinning may always make.
	finest = 0.05
)

// thinTracks returns each node's track up to the run's end, with few enough waypoints, and the greatest
// error that this took. A node without a position has none.
func thinTracks(nodes []results.Node, length time.Duration) ([]topologies.Track, float64) {
	tracks := make([]topologies.Track, len(nodes))
	for tolerance := finest; ; tolerance *= 4 {
		total := 0
		for i, node := range nodes {
			tracks[i] = thin(clip(node, length), tolerance)
			// A track's two ends stay at any tolerance.
			total += max(len(tracks[i])-2, 0)
		}
		if total <= maxWaypoints {
			return tracks, tolerance
		}
	}
}

func clip(node results.Node, length time.Duration) topologies.Track {
	if len(node.Track) == 0 && node.Position != nil {
		return topologies.Track{{Point: *node.Position}}
	}
	for i, waypoint := range node.Track {
		if waypoint.At > length {
			return append(node.Track[:i:i], topologies.Waypoint{At: length, Point: node.Track.At(length)})
		}
	}
	return node.Track
}

// thin is the Douglas-Peucker algorithm, with each error measured at equal times.
func thin(track topologies.Track, tolerance float64) topologies.Track {
	if len(track) <= 2 {
		return track
	}
	last := len(track) - 1
	chord := topologies.Track{track[0], track[last]}
	worst, split := tolerance, 0
	for i := 1; i < last; i++ {
		if off := track[i].Distance(chord.At(track[i].At)); off > worst {
			worst, split = off, i
		}
	}
	if split == 0 {
		return chord
	}
	// A long zigzag would otherwise lose one waypoint at a time, at a quadratic cost.
	const longest = 256
	if last > longest {
		split = last / 2
	}
	before := thin(track[:split+1], tolerance)
	return append(before[:len(before)-1:len(before)-1], thin(track[split:], tolerance)...)
}

func flatten(track topologies.Track) []float64 {
	centimetres := func(metres float64) float64 { return math.Round(metres*100) / 100 }
	flat := make([]float64, 0, 3*len(track))
	for _, waypoint := range track {
		flat = append(flat, float64(waypoint.At.Milliseconds()), centimetres(waypoint.X), centimetres(waypoint.Y))
	}
	return flat
}
