package phy

import (
	"math"

	"meshemu/protocols/parts/portable"
)

// measured holds the SNR in dB at which frames of each of the lengths arrive with each of the chances.
// The figures are those of ns-3 3.37's error models, for white noise.
type measured [3][3]float64

var (
	lengths = [3]float64{32, 200, 1458}
	chances = [3]float64{0.1, 0.5, 0.9}
)

var mcsCurves = [...]measured{
	{{-2.32, -1.34, -0.36}, {-0.99, -0.38, 0.35}, {-0.23, 0.31, 0.93}},
	{{0.76, 1.67, 2.62}, {2.03, 2.59, 3.36}, {2.74, 3.30, 3.95}},
	{{3.28, 4.18, 5.11}, {4.52, 5.08, 5.83}, {5.21, 5.79, 6.44}},
	{{5.91, 6.94, 8.06}, {7.38, 8.03, 8.91}, {8.31, 8.92, 9.71}},
	{{9.17, 10.19, 11.28}, {10.59, 11.26, 11.99}, {11.54, 12.03, 12.81}},
	{{12.98, 14.06, 15.31}, {14.50, 15.29, 16.23}, {15.59, 16.23, 17.05}},
	{{14.26, 15.42, 16.61}, {15.87, 16.57, 17.49}, {16.92, 17.53, 18.38}},
	{{15.73, 16.85, 18.09}, {17.31, 18.05, 19.03}, {18.17, 18.80, 19.64}},
	{{19.14, 20.38, 21.73}, {20.89, 21.70, 22.76}, {22.08, 22.77, 23.71}},
	{{20.86, 22.04, 23.30}, {22.49, 23.27, 24.25}, {23.60, 24.26, 25.15}},
}

var (
	// Every OFDM rate but 9 Mb/s has the modulation and code of an MCS.
	ofdmCurves = []*measured{
		&mcsCurves[0], {{-0.87, 0.07, 1.26}, {0.51, 1.23, 2.19}, {1.66, 2.24, 3.03}},
		&mcsCurves[1], &mcsCurves[2], &mcsCurves[3], &mcsCurves[4], &mcsCurves[5], &mcsCurves[6],
	}
	dsssCurves = []*measured{
		{{-7.37, -6.24, -4.91}, {-5.75, -4.94, -3.91}, {-4.48, -3.86, -3.04}},
		{{-3.32, -2.02, -0.49}, {-1.45, -0.53, 0.64}, {-0.01, 0.69, 1.61}},
		{{-0.44, 0.80, 2.21}, {1.33, 2.18, 3.24}, {2.66, 3.29, 4.14}},
		{{2.57, 3.81, 5.22}, {4.34, 5.19, 6.25}, {5.67, 6.31, 7.15}},
	}
)

// Curve gives the hazard of each bit at a SINR: n bits all arrive with the chance exp(-n × hazard).
// The hazard's logarithm is taken as linear in the SINR between measured points and beyond them, as
// that of a Gaussian tail nearly is.
type Curve struct {
	// Clean is the SINR above which the hazard is negligible, and Hopeless that below which nine
	// frames in ten are lost.
	Clean, Hopeless float64
	pieces          [4]piece
}

// piece is a straight line that holds up to some SINR.
type piece struct{ until, offset, slope float64 }

// Curves holds a rate's curve for short frames, and that for long ones.
type Curves [2]Curve

// For returns the curve for a frame of that many bytes.
func (c *Curves) For(bytes int) *Curve {
	const short = 400
	if bytes < short {
		return &c[0]
	}
	return &c[1]
}

// Curves returns the error curves of a rate.
func (s *Standard) Curves(rate RateIndex) Curves {
	m := s.curves[rate]
	// Only the shortest frames say what happens at a low SINR.
	return Curves{m.curve([5][2]int{{0, 0}, {0, 1}, {1, 0}, {1, 1}, {1, 2}}), m.curve([5][2]int{{0, 0}, {0, 1}, {2, 0}, {2, 1}, {2, 2}})}
}

// curve joins five points, each named by its length and chance.
func (m *measured) curve(points [5][2]int) Curve {
	var sinr, level [5]float64
	for i, p := range points {
		sinr[i] = FromDecibels(m[p[0]][p[1]])
		level[i] = portable.Log(-portable.Log(chances[p[1]]) / (8 * lengths[p[0]]))
	}
	c := Curve{Hopeless: sinr[2]}
	for i := range c.pieces {
		slope := (level[i+1] - level[i]) / (sinr[i+1] - sinr[i])
		c.pieces[i] = piece{sinr[i+1], level[i] - float64(slope*sinr[i]), slope}
	}
	const negligible = -23 // One bit in 10^10.
	last := &c.pieces[len(c.pieces)-1]
	c.Clean = (negligible - last.offset) / last.slope
	last.until = c.Clean
	return c
}

// Hazard returns the hazard at a SINR, which is a ratio.
func (c *Curve) Hazard(sinr float64) float64 {
	if sinr >= c.Clean {
		return 0
	}
	p := &c.pieces[0]
	for i := 1; sinr > p.until; i++ {
		p = &c.pieces[i]
	}
	return portable.Exp(p.offset + float64(p.slope*sinr))
}

// FromDecibels returns a ratio, or the milliwatts of some dBm.
func FromDecibels(db float64) float64 { return portable.Exp(float64(db * (math.Ln10 / 10))) }

// ToDecibels is the inverse of FromDecibels.
func ToDecibels(ratio float64) float64 { return float64(portable.Log(ratio) * (10 / math.Ln10)) }
