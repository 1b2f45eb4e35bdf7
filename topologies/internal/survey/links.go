package survey

import (
	"slices"
	"strings"
)

// AddLink takes a link record. One whose type is "node" declares its source, as a table must.
func (s *Survey) AddLink(line int, fields []Field) error {
	var r record
	link := Link{Line: line}
	s.gatherLink(&link, &r, fields)
	if err := s.checkCommas(line, &r); err != nil {
		return err
	}
	link.From, link.To = r.take(linkRecord, roleFrom), r.take(linkRecord, roleTo)
	if link.From != "" && link.To == "" && declaresNode(fields) {
		node := Node{Line: line, ID: link.From}
		r.place(linkRecord, &node, roleX)
		return s.declare(node)
	}
	switch {
	case link.From == "":
		return s.Errorf(line, "link %d has no source", len(s.Links)+1)
	case link.To == "":
		return s.Errorf(line, "the link from %s has no target", Quote(link.From))
	case len(s.Links) == MaxLinks:
		return s.Errorf(line, "%s", Past("links", MaxLinks))
	}
	s.takeQuality(&link, &r)
	link.Rate, link.ByRate = r.take(linkRecord, roleRate), r.take(linkRecord, roleByRate)
	if err := s.takeDetails(&link, &r); err != nil {
		return err
	}
	if len(s.Links) == cap(s.Links) {
		s.Links = slices.Grow(s.Links, min(len(s.Links), MaxLinks-len(s.Links)))
	}
	s.Links = append(s.Links, link)
	return s.placeEnds(link, &r)
}

func (s *Survey) gatherLink(link *Link, r *record, fields []Field) {
	for _, field := range fields {
		key := s.key(field.Name)
		s.see(linkRecord, key, field.Value)
		switch {
		case key.role == roleFrom || key.role == roleTo:
			r.offer(key.role, key, field)
			// Beside other names for the ends, these two count packets.
			switch key.bare {
			case "tx":
				r.offer(roleSent, key, field)
			case "rx":
				r.offer(roleReceived, key, field)
			}
		case key.role == roleKind || key.role == roleWired || key.role == roleWireless || key.role == roleDirected:
			key.used[linkRecord] = true
			s.classify(link, key.role, field.Value)
		case Missing(field.Value):
			if key.wanted || key.role == roleQuality && s.Wanted.QualityKey == "" {
				r.offer(roleQuality, key, Field{})
			}
		case key.wanted:
			r.offer(roleQuality, key, field)
		case key.role == roleQuality && s.Wanted.QualityKey != "":
		case key.role == roleUnknown:
			s.noteUnknown(key, field.Value)
		default:
			if r.offer(key.role, key, field); key.isLQ() {
				r.offer(roleLQ, key, field)
			}
		}
	}
}

func declaresNode(fields []Field) bool {
	return slices.ContainsFunc(fields, func(f Field) bool { return sameName(f.Name, "type") && sameName(f.Value, "node") })
}

func (k *Key) isLQ() bool { return k.bare == "lq" || k.bare == "linkquality" }

// takeQuality picks the link's number, and that for the way back. OLSR's LQ is what the source hears,
// and NLQ what its neighbour does. Together they say more than the cost that is made of them.
func (s *Survey) takeQuality(link *Link, r *record) {
	reverse := r[roleReverse].key
	hasNLQ := reverse != nil && reverse.Hint == HintQuality
	switch best := r[roleQuality].key; {
	case !hasNLQ || s.Wanted.QualityKey != "":
	case best == nil:
		link.Key, link.Quality = reverse, r.take(linkRecord, roleReverse)
		return
	case r[roleLQ].key != nil && (best.Hint == HintCost || best.Hint == HintETX) && !s.Wanted.AsCost:
		r[roleQuality] = r[roleLQ]
	}
	if link.Key = r[roleQuality].key; link.Key == nil {
		return
	}
	link.Quality = r.take(linkRecord, roleQuality)
	paired := reverse != nil && (reverse.Hint == link.Key.Hint || reverse.Hint == HintNone)
	if paired {
		link.Reverse = r.take(linkRecord, roleReverse)
	}
	if paired && hasNLQ {
		link.Quality, link.Reverse = link.Reverse, link.Quality
		return
	}
	// Anyone may call a column link_quality, so that name alone does not show OLSR.
	from := r[roleFrom].key.bare
	link.Inbound = link.Key.bare == "lq" || link.Key.isLQ() && (s.OLSR || from == "localip" || strings.HasPrefix(from, "lasthop"))
}

// placeEnds declares the ends of a link whose record also says where they are.
func (s *Survey) placeEnds(link Link, r *record) error {
	for end, x := range [...]role{roleFromX, roleToX} {
		node := Node{Line: link.Line, ID: [...]string{link.From, link.To}[end]}
		if r.place(linkRecord, &node, x); node.X == "" && node.Y == "" {
			continue
		}
		if err := s.declare(node); err != nil {
			return err
		}
	}
	return nil
}

func (s *Survey) noteUnknown(key *Key, value string) {
	const mostListed = 12
	if key.listed || len(s.Unknown) == mostListed {
		return
	}
	if _, _, ok := Number(value); ok {
		key.listed, s.Unknown = true, append(s.Unknown, key.Name)
	}
}

// classify applies a field that tells a link's medium or direction.
func (s *Survey) classify(link *Link, role role, value string) {
	if role != roleKind {
		switch yes, ok := truth(value); {
		case !ok:
		case role == roleDirected && yes:
			link.Direction = Directed
		case role == roleDirected:
			link.Direction = Undirected
		case yes == (role == roleWired):
			link.Wired = true
		default:
			link.Radio = true
		}
		return
	}
	switch kind := squeeze(value); kind {
	case "", "node":
	case "wifi", "wireless", "wlan", "radio", "adhoc", "ibss", "mesh":
		link.Radio = true
	case "vpn", "tunnel", "fastd", "l2tp", "tunneldigger", "wireguard", "openvpn", "gre", "vxlan", "uplink",
		"wired", "wire", "cable", "ethernet", "eth", "lan", "fiber", "fibre", "other":
		link.Wired = true
	case "directed":
		link.Direction = Directed
	case "undirected":
		link.Direction = Undirected
	default:
		if link.Radio = true; !strings.HasPrefix(kind, "80211") && !strings.HasPrefix(kind, "wifi") && !strings.HasPrefix(kind, "wireless") {
			s.Notes.CountExample(link.Line, "links of an unknown type, taken as wireless", value)
		}
	}
}
