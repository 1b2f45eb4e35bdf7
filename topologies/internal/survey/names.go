package survey

import (
	"strings"
	"sync"
	"unicode"
)

// role is what a field says about its record.
type role uint8

const (
	roleUnknown role = iota
	roleIgnored
	roleID
	roleAlias
	roleOnline
	roleFrom
	roleTo
	roleQuality
	roleReverse
	roleKind
	roleWired
	roleWireless
	roleDirected
	roleRate
	roleByRate
	// Each position takes four roles: x, y, longitude and latitude.
	roleX
	roleFromX = roleX + 4
	roleToX   = roleX + 8
	roles     = roleX + 12
)

// Hint is what a field's name says about the meaning of its numbers.
type Hint uint8

// The values of Hint.
const (
	HintNone Hint = iota
	HintDelivery
	HintQuality
	HintTQ
	HintETX
	HintLoss
	// HintCost takes its meaning from [Survey.Metric].
	HintCost
)

// Key is a field's name, and what is known from it.
type Key struct {
	Name string
	Hint Hint
	// Percent is true if the name has a percent sign, or says so in words.
	Percent bool

	role role
	// rank orders the keys of one role: the lowest is used.
	rank           int
	wanted, listed bool
}

// isID tells an id from a name that only stands in for one.
func (k *Key) isID() bool { return k.role == roleID && k.rank <= vocabulary()["id"].rank }

// The names that may also mean a count or a time come last.
const (
	sourceNames = "source src from sender transmitter origin node1 nodea lasthop quelle von a u tx start"
	targetNames = "target dst to dest destination receiver neighbor neighbour node2 nodeb ziel nach b v rx end"
)

var axisNames = [...]string{"x posx xpos positionx xcoord easting", "y posy ypos positiony ycoord northing", "longitude lon lng long", "latitude lat"}

var vocabulary = sync.OnceValue(buildVocabulary)

func buildVocabulary() map[string]Key {
	known := map[string]Key{}
	add := func(role role, hint Hint, names string) {
		for name := range strings.FieldsSeq(names) {
			if _, taken := known[name]; !taken {
				known[name] = Key{role: role, Hint: hint, rank: len(known)}
			}
		}
	}
	add(roleID, HintNone, "nodeid id node name nodename hostname label")
	add(roleAlias, HintNone, "localaddresses mac")
	add(roleOnline, HintNone, "isonline online")
	add(roleQuality, HintDelivery, "delivery deliveryratio deliveryrate deliveryprobability packetdeliveryratio packetdeliveryrate "+
		"pdr prr packetreceptionratio packetreceptionrate successrate successratio reliability probability prob forward df")
	add(roleQuality, HintTQ, "sourcetq tq")
	add(roleQuality, HintETX, "etx")
	add(roleQuality, HintLoss, "loss lossrate lossratio packetloss per")
	add(roleQuality, HintQuality, "quality linkquality lq")
	add(roleQuality, HintCost, "cost weight metric")
	add(roleReverse, HintNone, "reverse backward")
	add(roleReverse, HintDelivery, "reversedelivery deliveryreverse reversepdr pdrreverse dr")
	add(roleReverse, HintTQ, "targettq")
	add(roleReverse, HintQuality, "nlq neighborlinkquality neighbourlinkquality")
	add(roleKind, HintNone, "type linktype kind medium")
	add(roleWired, HintNone, "wired vpn tunnel")
	add(roleWireless, HintNone, "wireless wifi")
	add(roleDirected, HintNone, "directed")
	add(roleRate, HintNone, "rate bitrate ratembps")
	add(roleByRate, HintNone, "byrate")
	add(roleIgnored, HintNone, "key index time timestamp date channel frequency distance length bandwidth bandwidthmbit latency latencyms delay costtext")
	for axis, names := range axisNames {
		add(roleX+role(axis), HintNone, names)
	}
	for _, end := range []struct {
		names   string
		role, x role
	}{{sourceNames, roleFrom, roleFromX}, {targetNames, roleTo, roleToX}} {
		add(end.role, HintNone, end.names)
		for name := range strings.FieldsSeq(end.names) {
			add(end.role, HintNone, name+"id "+name+"node "+name+"name "+name+"nodeid "+name+"ip "+name+"mac")
			for axis, names := range axisNames {
				for coordinate := range strings.FieldsSeq(names) {
					add(end.x+role(axis), HintNone, name+coordinate)
				}
			}
		}
	}
	return known
}

// lookUp ignores case, punctuation, and a unit at the end of the name.
func lookUp(name string) Key {
	const longestKnown = 80
	if len(name) > longestKnown {
		return Key{Name: name}
	}
	bare := name
	if unit := strings.IndexAny(name, "(["); unit > 0 {
		bare = name[:unit]
	}
	bare = squeeze(bare)
	percent := strings.Contains(name, "%") || strings.Contains(strings.ToLower(name), "percent")
	for _, suffix := range []string{"percentage", "percent", "pct", "pc"} {
		if stem, cut := strings.CutSuffix(bare, suffix); cut {
			bare, percent = stem, true
		}
	}
	key, ok := vocabulary()[bare]
	if stem := strings.TrimSuffix(bare, "m"); !ok && vocabulary()[stem].role >= roleX {
		key = vocabulary()[stem]
	}
	key.Name, key.Percent = name, percent
	return key
}

// squeeze keeps a name's letters and digits, in lower case.
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func sameName(a, b string) bool { return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b)) }

func (s *Survey) key(name string) *Key {
	if key, ok := s.keys[name]; ok {
		return key
	}
	key := lookUp(name)
	if wanted := s.wanted.QualityKey; wanted != "" {
		key.wanted = sameName(name, wanted) || sameName(name, wanted[strings.LastIndexByte(wanted, '.')+1:])
	}
	if len(s.keys) < MaxColumns || key.wanted || key.role == roleQuality {
		s.keys[name] = &key
	}
	return &key
}

// Header is the kind of table that a row of names would head.
type Header uint8

// The values of Header.
const (
	NoHeader Header = iota
	LinkHeader
	NodeHeader
)

// ClassifyHeader says what a table with these column names holds.
func ClassifyHeader(names []string) Header {
	var has [roles]bool
	for _, name := range names {
		has[lookUp(name).role] = true
	}
	switch {
	case has[roleFrom] && has[roleTo]:
		return LinkHeader
	case has[roleID] && (has[roleX] && has[roleX+1] || has[roleX+2] && has[roleX+3]):
		return NodeHeader
	}
	return NoHeader
}

// Repeated returns a column that is in use and stands twice in a header.
func Repeated(names []string) (string, bool) {
	seen := map[int]bool{}
	for _, name := range names {
		key := lookUp(name)
		if key.role <= roleIgnored {
			continue
		}
		if seen[key.rank] {
			return name, true
		}
		seen[key.rank] = true
	}
	return "", false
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
		}
		return
	}
	switch kind := squeeze(value); kind {
	case "", "node", "wifi", "wireless", "wlan", "radio", "adhoc", "ibss", "mesh":
	case "vpn", "tunnel", "fastd", "l2tp", "tunneldigger", "wireguard", "openvpn", "gre", "vxlan", "uplink",
		"wired", "wire", "cable", "ethernet", "eth", "lan", "fiber", "fibre", "other":
		link.Wired = true
	case "directed":
		link.Direction = Directed
	case "undirected":
		link.Direction = Undirected
	default:
		if !strings.HasPrefix(kind, "80211") && !strings.HasPrefix(kind, "wifi") && !strings.HasPrefix(kind, "wireless") {
			s.Notes.CountExample(link.Line, "links of an unknown type, taken as wireless", value)
		}
	}
}
