package topologies

import (
	"fmt"
	"strings"

	"meshemu/internal/units"
	"meshemu/protocols"
	"meshemu/topologies/internal/survey"
)

// parseRate reads a bit rate with its unit, or else in Mb/s.
func parseRate(text string) (protocols.Rate, bool) {
	if survey.IsNumber(text) {
		text += "Mbps"
	}
	rate, err := units.ParseRate(text)
	return max(rate, 0), err == nil && rate > 0
}

func parseByRate(text string) ([]RatedDelivery, error) {
	var deliveries []RatedDelivery
	for entry := range strings.SplitSeq(text, ";") {
		rated, ok := parseRated(strings.Fields(entry))
		switch count := len(deliveries); {
		case !ok:
			return nil, fmt.Errorf(`by_rate needs a rate and two deliveries from 0 to 1, as in "1Mbps 0.9 0.8; 11Mbps 0.5 0.4", not %s`, survey.Quote(entry))
		case count > 0 && rated.Rate <= deliveries[count-1].Rate:
			return nil, fmt.Errorf("by_rate must list each rate once, slowest first, but %v follows %v", rated.Rate, deliveries[count-1].Rate)
		case count == survey.MaxRates:
			return nil, fmt.Errorf("by_rate is %s", survey.Past("bit rates", survey.MaxRates))
		}
		deliveries = append(deliveries, rated)
	}
	return deliveries, nil
}

func parseRated(words []string) (RatedDelivery, bool) {
	if len(words) < 3 {
		return RatedDelivery{}, false
	}
	rateWords, deliveryWords := words[:len(words)-2], words[len(words)-2:]
	var both [2]float64
	for i, word := range deliveryWords {
		value, percent, ok := survey.Number(word)
		if percent {
			value /= 100
		}
		if both[i] = value; !ok || value < 0 || value > 1 {
			return RatedDelivery{}, false
		}
	}
	rate, ok := parseRate(strings.Join(rateWords, " "))
	return RatedDelivery{rate, both[0], both[1]}, ok && len(rateWords) <= 2
}
