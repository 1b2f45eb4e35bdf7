package pdf

import (
	"fmt"
	"strings"
)

// circle is four Bézier curves.
func (d *drawing) circle(x, y, radius float64) {
	const bulge = 0.5523
	dx, dy := radius, 0.0
	d.op("m", x+dx, y)
	for range 4 {
		d.op("c", x+dx-bulge*dy, y+dy+bulge*dx, x-dy+bulge*dx, y+dx+bulge*dy, x-dy, y+dx)
		dx, dy = -dy, dx
	}
	d.op("h")
}

// operandCounts has the commands of a path that are known. Each must be written out, however often it repeats.
var operandCounts = map[byte]int{'M': 2, 'L': 2, 'H': 1, 'V': 1, 'Q': 4, 'C': 6, 'Z': 0}

func (d *drawing) path(data string) error {
	var x, y, startX, startY float64
	for data != "" {
		const lowerCase = 'a' - 'A'
		command, relative := data[0]&^lowerCase, data[0]&lowerCase != 0
		count, known := operandCounts[command]
		if !known {
			return fmt.Errorf("unknown command at %.20q in a path", data)
		}
		var p [6]float64
		data = data[1:]
		for i := range count {
			if p[i], data = cutNumber(data); relative && (i%2 == 1 || command == 'V') {
				p[i] += y
			} else if relative {
				p[i] += x
			}
		}
		switch command {
		case 'M':
			d.op("m", p[0], p[1])
			startX, startY = p[0], p[1]
		case 'L':
			d.op("l", p[0], p[1])
		case 'H':
			p[1], count = y, 2
			d.op("l", p[0], p[1])
		case 'V':
			p[0], p[1], count = x, p[0], 2
			d.op("l", p[0], p[1])
		case 'Q':
			d.op("c", (x+2*p[0])/3, (y+2*p[1])/3, (p[2]+2*p[0])/3, (p[3]+2*p[1])/3, p[2], p[3])
		case 'C':
			d.op("c", p[:]...)
		case 'Z':
			p[0], p[1], count = startX, startY, 2
			d.op("h")
		}
		x, y = p[count-2], p[count-1]
	}
	return nil
}

// cutNumber reads one that ends at a space, a letter or the next one's sign.
func cutNumber(text string) (float64, string) {
	text = strings.TrimLeft(text, " ")
	end := min(1, len(text))
	for end < len(text) && (text[end] == '.' || '0' <= text[end] && text[end] <= '9') {
		end++
	}
	return number(text[:end]), text[end:]
}
