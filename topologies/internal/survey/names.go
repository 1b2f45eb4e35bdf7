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
	// roleLQ holds OLSR's LQ beside roleQuality, where a cost may outrank it.
	roleLQ
	roleSignal
	roleReverseSignal
	roleNoise
	roleBySignal
	roleSent
	roleReceived
	roleLost
	roleTime
	roleDate
	roleDelay
	roleBandwidth
	roleInterface
	// roleVector holds a position as a list.
	roleVector
	// Each position takes a role for each of the axes: x, y, longitude, latitude and height.
	roleX
	roleFromX = roleX + axes
	roleToX   = roleX + 2*axes
	roles     = roleX + 3*axes
	axes      = 5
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
	HintSNR
	HintRSSI
	HintPathLoss
	// HintDate marks a time that a spreadsheet may have turned into a number of days.
	HintDate
)

// Key is a field's name, and what is known from it.
type Key struct {
	Name string
	Hint Hint
	// Percent is true if the name has a percent sign, or says so in words.
	Percent bool
	// Unit is the one at the end of the name, in lower case and without punctuation.
	Unit string

	role role
	// rank orders the keys of one role: the lowest is used.
	rank           int
	wanted, listed bool
	// bare is the name as the vocabulary has it.
	bare string
	// filled and used say whether the field had a value, and whether that was taken, in each kind of record.
	filled, used [recordKinds]bool
}

// isID tells an id from a name that only stands in for one.
func (k *Key) isID() bool { return k.role == roleID && k.rank <= vocabulary()["id"].rank }

// The names that may also mean a count or a time come last.
const (
	sourceNames = "source src from sender transmitter origin node1 nodea lasthop quelle von localip mac1 id1 a u tx start"
	targetNames = "target dst to dest destination receiver neighbor neighbour node2 nodeb ziel nach remoteip mac2 id2 b v rx end"
)

var axisNames = [axes]string{
	"x posx xpos positionx xcoord easting", "y posy ypos positiony ycoord northing", "longitude lon lng long", "latitude lat",
	"z posz zpos positionz zcoord altitude alt elevation ele height",
}

var vocabulary = sync.OnceValue(buildVocabulary)

func buildVocabulary() map[string]Key {
	known := map[string]Key{}
	add := func(role role, hint Hint, names string) {
		for name := range strings.FieldsSeq(names) {
			if _, taken := known[name]; !taken {
				known[name] = Key{role: role, Hint: hint, rank: len(known), bare: name}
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
	add(roleIgnored, HintNone, "key index channel channels frequency distance length costtext linkspeed")
	for _, signal := range []struct {
		hint  Hint
		names string
	}{
		{HintSNR, "snr sinr signaltonoise signaltonoiseratio"},
		{HintRSSI, "rssi rss signal signalstrength signallevel rxpower receivedpower rxsignal dbm gain"},
		{HintPathLoss, "pathloss attenuation"},
	} {
		add(roleSignal, signal.hint, signal.names)
		for name := range strings.FieldsSeq(signal.names) {
			add(roleReverseSignal, signal.hint, "reverse"+name+" "+name+"reverse")
		}
	}
	add(roleNoise, HintNone, "noise noisefloor noiselevel")
	add(roleBySignal, HintNone, "bysignal")
	add(roleSent, HintNone, "sent txcount txpackets txpkts packetssent sentpackets pktssent framessent transmitted numsent nsent ntx numtx "+
		"probessent attempts samples nsamples count")
	add(roleReceived, HintNone, "received rxcount rxpackets rxpkts packetsreceived receivedpackets pktsreceived framesreceived delivered "+
		"numreceived nreceived nrx numrx probesreceived recv rcvd successes")
	add(roleLost, HintNone, "lost packetslost lostpackets")
	add(roleTime, HintNone, "time timestamp timestep timesteptime simtime unixtime epoch elapsed seconds t")
	add(roleTime, HintDate, "datetime")
	add(roleDate, HintDate, "date")
	add(roleDelay, HintNone, "delay latency linkdelay propagationdelay")
	add(roleBandwidth, HintNone, "bandwidth bw capacity linkspeedraw")
	add(roleInterface, HintNone, "interface iface ifname radio band")
	add(roleVector, HintNone, "pos position")
	for axis, name := range map[role]string{0: "vehiclex", 1: "vehicley", axes - 1: "vehiclez"} {
		known[name] = Key{role: roleX + axis, rank: lowRank, bare: name}
	}
	for axis, names := range axisNames {
		add(roleX+role(axis), HintNone, names)
	}
	for _, end := range []struct {
		names   string
		role, x role
	}{{sourceNames, roleFrom, roleFromX}, {targetNames, roleTo, roleToX}} {
		add(end.role, HintNone, end.names)
		for name := range strings.FieldsSeq(end.names) {
			add(end.role, HintNone, name+"id "+name+"node "+name+"name "+name+"nodeid "+name+"ip "+name+"mac "+name+"addr "+name+"address")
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
	bare, unit := name, ""
	if open := strings.IndexAny(name, "(["); open > 0 {
		bare, unit = name[:open], squeeze(name[open:])
	}
	bare = squeeze(bare)
	percent := strings.Contains(name, "%") || strings.Contains(strings.ToLower(name), "percent")
	for _, suffix := range []string{"percentage", "percent", "pct", "pc"} {
		if stem, cut := strings.CutSuffix(bare, suffix); cut {
			bare, percent = stem, true
		}
	}
	key, ok := vocabulary()[bare]
	if !ok {
		key = withoutAffixes(bare)
	}
	if key.Unit == "" && key.role.scale(unit) != 0 {
		key.Unit = unit
	}
	if key.Hint == HintLoss && unit == "db" || bare == "lossdb" {
		key = vocabulary()["pathloss"]
	}
	key.Name, key.Percent = name, percent
	return key
}

// lowRank is below that of every name in the vocabulary.
const lowRank = 5000

// withoutAffixes knows names such as mean_rssi_dbm and delay_ms.
func withoutAffixes(bare string) Key {
	for cut := len(bare); cut > 0; cut-- {
		stem, unit := bare[:cut], bare[cut:]
		for _, statistic := range [...]string{"", "mean", "avg", "average", "median"} {
			key := vocabulary()[strings.TrimSuffix(strings.TrimPrefix(stem, statistic), statistic)]
			measured := key.role == roleQuality && key.Hint != HintCost || key.role.scale("") != 0
			if !measured || unit != "" && key.role.scale(unit) == 0 {
				continue
			}
			if key.Unit = unit; statistic != "" {
				key.rank += lowRank
			}
			return key
		}
	}
	return Key{}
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
	if wanted := s.Wanted.QualityKey; wanted != "" {
		key.wanted = sameName(name, wanted) || sameName(name, wanted[strings.LastIndexByte(wanted, '.')+1:])
	}
	if len(s.keys) < MaxColumns || key.wanted || key.role != roleUnknown {
		s.keys[name] = &key
	}
	return &key
}
