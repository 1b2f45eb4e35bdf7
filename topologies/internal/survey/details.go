package survey

// Cell is a value as written, and the field that held it. Key is nil if there was none.
type Cell struct {
	Key  *Key
	Text string
}

// Details is what only some records of links hold.
type Details struct {
	Time                         Cell
	Signal, ReverseSignal, Noise Cell
	Delay, Bandwidth             Cell
	// Count is the packets or samples behind the record, or 0.
	Count float64
	// Interface tells parallel links of one pair apart.
	Interface string
	// BySignal is true if the record says that its signal decides, as exports write it.
	BySignal bool
}

var noDetails Details

// Details returns the record's details, which must not be changed.
func (l *Link) Details() *Details {
	if l.details == nil {
		return &noDetails
	}
	return l.details
}

// TakeAsSignal makes the numbers of the link's quality its signals.
func (l *Link) TakeAsSignal() {
	details := *l.Details()
	details.Signal, details.ReverseSignal = Cell{l.Key, l.Quality}, Cell{l.Key, l.Reverse}
	l.details, l.Key, l.Quality, l.Reverse, l.Inbound = &details, nil, "", "", false
}

// Counted is the key of a delivery that was worked out from counts of packets.
var Counted = &Key{Name: "received / sent", Hint: HintDelivery}

func (s *Survey) takeDetails(link *Link, r *record) error {
	cell := func(role role) Cell { return Cell{r[role].key, r.take(linkRecord, role)} }
	d := Details{Time: r.time(), Signal: cell(roleSignal), Delay: cell(roleDelay), Bandwidth: cell(roleBandwidth), Interface: cell(roleInterface).Text}
	r.take(linkRecord, roleTime)
	r.take(linkRecord, roleDate)
	d.BySignal, _ = truth(cell(roleBySignal).Text)
	if signal := d.Signal.Key; signal != nil {
		if back := r[roleReverseSignal].key; back != nil && back.Hint == signal.Hint {
			d.ReverseSignal = cell(roleReverseSignal)
		}
		if signal.Hint == HintRSSI {
			d.Noise = cell(roleNoise)
		}
	}
	var err error
	if d.Count, err = s.takeCounts(link, r); d != noDetails {
		link.details = new(d)
	}
	return err
}

// takeCounts returns the packets that were sent. It gives a link without a quality the share that arrived.
func (s *Survey) takeCounts(link *Link, r *record) (float64, error) {
	has := func(role role) bool {
		return r[role].key != nil && r[role].key != r[roleFrom].key && r[role].key != r[roleTo].key && !Missing(r[role].value)
	}
	count := func(role role) (float64, error) {
		value, ok := wholeNumber(r.take(linkRecord, role))
		if !ok {
			return 0, s.Errorf(link.Line, "%s is no count of packets, in %s", Quote(r[role].value), Quote(r[role].key.Name))
		}
		return value, nil
	}
	given := make([]role, 0, 3)
	for _, role := range [...]role{roleSent, roleReceived, roleLost} {
		if has(role) {
			given = append(given, role)
		}
	}
	switch {
	case link.Key != nil && has(roleSent):
		sent, _ := wholeNumber(r.take(linkRecord, roleSent))
		return sent, nil
	case link.Key != nil || s.Wanted.QualityKey != "":
		return 0, nil
	case len(given) < 2:
		if len(given) == 1 {
			s.noteUnknown(r[given[0]].key, r[given[0]].value)
		}
		return 0, nil
	}
	first, err := count(given[0])
	if err != nil {
		return 0, err
	}
	second, err := count(given[1])
	sent, received := first, second
	switch {
	case err != nil:
		return 0, err
	case given[0] == roleReceived:
		sent, received = first+second, first
	case second > first:
		return 0, s.Errorf(link.Line, "%s is %g, more than the %g of %s", Quote(r[given[1]].key.Name), second, first, Quote(r[roleSent].key.Name))
	case given[1] == roleLost:
		received = first - second
	}
	if link.Key = Counted; sent > 0 {
		link.Quality = Format(received / sent)
	}
	return sent, nil
}
