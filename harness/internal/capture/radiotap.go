package capture

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"meshemu/linkem"
	"meshemu/protocols"
)

// The fields of a radiotap header, by their bits. radiotap.org defines them.
const (
	fieldTSFT      = 0
	fieldFlags     = 1
	fieldRate      = 2
	fieldChannel   = 3
	fieldSignal    = 5
	fieldNoise     = 6
	fieldPower     = 10
	fieldMCS       = 19
	fieldAggregate = 20
	fieldVHT       = 21
)

const (
	flagHasFCS = 0x10
	flagBadFCS = 0x40
)

// radiotap writes the headers of one run.
type radiotap struct {
	radio   linkem.Radio
	card    linkem.Card
	tunings []tuning
	// dataHeader and controlHeader are the time from a signal's start to its frame's first bit.
	dataHeader, controlHeader time.Duration
	mcs                       map[protocols.Rate]int
	// aggregate numbers the A-MPDUs.
	aggregate uint32
}

func newRadiotap(config *linkem.Config) *radiotap {
	radio := config.Radio
	r := &radiotap{
		radio: radio, card: config.Card(), tunings: tune(&radio), mcs: map[protocols.Rate]int{},
		dataHeader: radio.Header(linkem.Data), controlHeader: radio.Header(linkem.ACK),
	}
	var network protocols.Network
	config.Describe(&network)
	for _, rate := range network.Rates {
		r.mcs[rate], _ = radio.MCSOf(rate)
	}
	return r
}

// view is a frame as one file shows it.
type view struct {
	// milliwatts is zero if no signal is known.
	milliwatts float32
	sent, lost bool
}

// header builds a radiotap header, whose fields come in the order of their bits.
type header struct {
	bytes   []byte
	present uint32
}

func (h *header) add(field, alignment int, value ...byte) {
	for len(h.bytes)%alignment != 0 {
		h.bytes = append(h.bytes, 0)
	}
	h.bytes, h.present = append(h.bytes, value...), h.present|1<<field
}

func dBm(value float64) byte { return byte(int8(min(max(math.Round(value), -128), 127))) }

// put writes a frame's header at the start of a buffer.
func (r *radiotap) put(buffer []byte, signal *linkem.Signal, v view) []byte {
	const legacyUnit = 500 * protocols.Kbps
	put, h := binary.LittleEndian, header{bytes: append(buffer[:0], make([]byte, 8)...)}
	ht, firstBit := signal.Subframes > 0 && !signal.Wired, signal.Start
	switch {
	case signal.Wired:
	case signal.Kind == linkem.Data:
		firstBit += r.dataHeader
	default:
		firstBit += r.controlHeader
	}
	h.add(fieldTSFT, 8, put.AppendUint64(nil, uint64(firstBit/time.Microsecond))...)
	if v.lost {
		h.add(fieldFlags, 1, flagHasFCS|flagBadFCS)
	} else {
		h.add(fieldFlags, 1, flagHasFCS)
	}
	if !ht && signal.Rate/legacyUnit <= math.MaxUint8 {
		h.add(fieldRate, 1, byte(signal.Rate/legacyUnit))
	}
	if int(signal.Radio) < len(r.tunings) {
		channel := r.tunings[signal.Radio]
		h.add(fieldChannel, 2, put.AppendUint16(put.AppendUint16(nil, channel.megahertz), channel.flags)...)
	}
	if level, known := (linkem.Reading{Milliwatts: float64(v.milliwatts)}).Signal(); known {
		h.add(fieldSignal, 1, dBm(level))
		h.add(fieldNoise, 1, dBm(r.card.Noise))
	}
	if v.sent && r.card.SetsPower && !signal.Wired {
		lowered, _ := linkem.Reading{Milliwatts: float64(signal.Gain)}.Signal()
		h.add(fieldPower, 1, dBm(r.card.Power+lowered))
	}
	if ht {
		r.addHT(&h, signal)
	}
	put.PutUint16(h.bytes[2:], uint16(len(h.bytes)))
	put.PutUint32(h.bytes[4:], h.present)
	return h.bytes
}

// addHT adds the fields of 802.11n or ac. Those that are known and zero say: long guard interval,
// mixed format, convolutional code and no STBC.
func (r *radiotap) addHT(h *header, signal *linkem.Signal) {
	very, mcs := r.radio.Standard == "802.11ac", r.mcs[signal.Rate]
	if !very {
		const known = 0x7F
		h.add(fieldMCS, 1, known, byte(r.radio.Width/40), byte(mcs+8*(r.radio.Streams-1)))
	}
	if very || signal.Subframes > 1 {
		const lastKnown, last = 0x04, 0x08
		flags := byte(lastKnown)
		if signal.Subframe+1 == signal.Subframes {
			flags |= last
		}
		h.add(fieldAggregate, 4, append(binary.LittleEndian.AppendUint32(nil, r.aggregate), flags, 0, 0, 0)...)
	}
	if very {
		const known = 0x45
		bandwidth := map[int]byte{20: 0, 40: 1, 80: 4, 160: 11}[r.radio.Width]
		h.add(fieldVHT, 2, known, 0, 0, bandwidth, byte(mcs<<4|r.radio.Streams), 0, 0, 0, 0, 0, 0, 0)
	}
}

// tuning is a channel as radiotap describes it.
type tuning struct{ megahertz, flags uint16 }

var (
	channels2GHz = []int{1, 6, 11, 2, 3, 4, 5, 7, 8, 9, 10, 12, 13, 14}
	channels5GHz = []int{36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108, 112, 116, 120, 124, 128, 132, 136, 140, 144, 149, 153, 157, 161, 165, 169, 173, 177}
)

// tune gives each radio a real channel. To the medium a channel's number is only a name, so one that
// the band does not have stands for the first that is free.
func tune(radio *linkem.Radio) []tuning {
	const cck, ofdm, band2GHz, band5GHz = 0x20, 0x40, 0x80, 0x100
	valid, base, flags := channels5GHz, 5000, uint16(band5GHz|ofdm)
	switch radio.Standard {
	case "802.11b":
		valid, base, flags = channels2GHz, 2407, band2GHz|cck
	case "802.11g":
		valid, base, flags = channels2GHz, 2407, band2GHz|ofdm
	}
	// Wide channels begin further apart, as far as the band has room.
	var spare []int
	for i := 0; i < len(valid); i += max(radio.Width/20, 1) {
		spare = append(spare, valid[i])
	}
	spare = append(spare, valid...)
	taken, tunings := slices.Clone(radio.Channels), make([]tuning, len(radio.Channels))
	for i, number := range radio.Channels {
		if !slices.Contains(valid, number) {
			number = spare[slices.IndexFunc(spare, func(n int) bool { return !slices.Contains(taken, n) })]
			taken = append(taken, number)
		}
		if tunings[i] = (tuning{uint16(base + 5*number), flags}); number == 14 {
			tunings[i].megahertz = 2484
		}
	}
	return tunings
}
