package quality

import (
	"fmt"
	"math"
	"strconv"

	"meshemu/topologies/internal/survey"
)

// DeadETX is the cost by which OLSR marks a link that carries nothing.
const DeadETX = 4096

// rule turns a number, once divided by the scale, into a delivery.
type rule struct {
	meaning string
	scale   float64
}

func (r rule) describe(c *column) string {
	number := survey.Quote(c.key.Name)
	if c.signs > 0 && c.high == 0 {
		number += " in percent"
	} else if r.scale != 1 {
		number += " / " + strconv.FormatFloat(r.scale, 'g', -1, 64)
	}
	switch r.meaning {
	case ETX:
		return fmt.Sprintf("%s is ETX: each direction delivers 1/√ETX, and nothing from %d up", number, DeadETX)
	case Loss:
		return number + " is the share of frames lost"
	case Inverse:
		return number + " is 1 over the delivery"
	case TQ:
		return number + " is TQ, taken as the delivery"
	}
	if c.inbound {
		return number + " is the delivery from the target to the source, as OLSR has it"
	}
	return number + " is the delivery"
}

func (r rule) delivery(number float64) float64 {
	switch {
	case r.meaning == ETX && number >= DeadETX:
		return 0
	case r.meaning == ETX:
		return 1 / math.Sqrt(max(number, 1))
	case r.meaning == Inverse:
		return 1 / max(number, 1)
	case r.meaning == Loss:
		return 1 - number
	}
	return math.Abs(number) // -0 is 0
}
