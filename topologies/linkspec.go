package topologies

import "meshemu/internal/input"

// link returns what the table at an index says about its link, ends aside. usual is the delivery of
// a table that gives neither one nor a signal.
func (s LinkSpec) link(index int, usual float64) (Link, error) {
	link := Link{Wired: s.Wired, Delay: valueOr(s.Delay, 0), Bandwidth: valueOr(s.Bandwidth, 0)}
	for _, key := range []struct {
		name  string
		given bool
	}{{"delay", s.Delay != nil}, {"bandwidth", s.Bandwidth != nil}} {
		if key.given && !s.Wired {
			return link, input.AtKey(linkKey(index, key.name), "only a cable or tunnel has a %s of its own; set wired = true", key.name)
		}
	}
	if err := s.takeSignals(index, &link); err != nil {
		return link, err
	}
	if link.Signal.Kind != NoSignal && s.Delivery == nil && s.ByRate == nil {
		if link.BySignal, usual = true, 1; valueOr(s.Reverse, 0) != 0 {
			return link, input.AtKey(linkKey(index, "reverse"), "the signal stands in for the delivery one way only; give delivery too, or reverse = 0 for a one-way link")
		}
	}
	link.Delivery = valueOr(s.Delivery, usual)
	link.Reverse = valueOr(s.Reverse, link.Delivery)
	if s.ByRate != nil {
		var err error
		if link.ByRate, err = parseByRate(*s.ByRate); err != nil {
			return link, input.AtKey(linkKey(index, "by_rate"), "%v", err)
		}
	}
	return link, nil
}

func (s LinkSpec) takeSignals(index int, link *Link) error {
	for _, key := range []struct {
		name             string
		kind             SignalKind
		forward, reverse *float64
	}{{"snr_db", SNR, s.SNR, s.ReverseSNR}, {"rssi_dbm", RSSI, s.RSSI, s.ReverseRSSI}, {"path_loss_db", PathLoss, s.PathLoss, s.ReversePathLoss}} {
		switch {
		case key.forward == nil && key.reverse == nil:
			continue
		case key.forward == nil:
			return input.AtKey(linkKey(index, "reverse_"+key.name), "this needs %s, for the way from a to b", key.name)
		case s.Wired:
			return input.AtKey(linkKey(index, key.name), "a cable or tunnel has no signal")
		case link.Signal.Kind != NoSignal:
			return input.AtKey(linkKey(index, key.name), "give only one of snr_db, rssi_dbm and path_loss_db")
		}
		link.Signal, link.ReverseSignal = Signal{key.kind, *key.forward}, Signal{key.kind, valueOr(key.reverse, *key.forward)}
	}
	return nil
}
