package recording

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"meshemu/internal/input"
	"meshemu/node/traffic"
)

const us = time.Microsecond

func ipv4Of(size int) []byte {
	return slices.Concat([]byte{0x45, 0, byte(size >> 8), byte(size)}, make([]byte, 16))
}

// sample is packets whose headers alone were captured, one of them out of order.
var sample = []struct {
	at     time.Duration
	packet []byte
}{
	{5 * us, ipv4Of(128)},
	{905 * us, slices.Concat([]byte{0x60, 0, 0, 0, 0, 188}, make([]byte, 34))},
	{305 * us, ipv4Of(40)},
	{2*time.Second + 5*us, ipv4Of(3200)},
}

var want = []traffic.Departure{
	{After: 0, Size: 100}, {After: 300 * us, Size: 16}, {After: 900 * us, Size: 200},
	{After: 2 * time.Second, Size: 1472}, {After: 2 * time.Second, Size: 1472}, {After: 2 * time.Second, Size: 172},
}

type writer interface {
	WritePacket(gopacket.CaptureInfo, []byte) error
}

// written returns the sample as another library writes it: in pcap with either unit of time, and in pcapng.
func written(t testing.TB, link layers.LinkType, header []byte) [][]byte {
	var files [3]bytes.Buffer
	micro, nano := pcapgo.NewWriter(&files[0]), pcapgo.NewWriterNanos(&files[1])
	ng, err := pcapgo.NewNgWriter(&files[2], link)
	errs := []error{err, micro.WriteFileHeader(200, link), nano.WriteFileHeader(200, link)}
	for _, w := range []writer{micro, nano, ng} {
		for _, p := range sample {
			data := slices.Concat(header, p.packet)
			errs = append(errs, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(1.7e9, int64(p.at)), CaptureLength: len(data), Length: 4000}, data))
		}
	}
	if errs = append(errs, ng.Flush()); slices.ContainsFunc(errs, func(err error) bool { return err != nil }) {
		t.Fatal(errs)
	}
	return [][]byte{files[0].Bytes(), files[1].Bytes(), files[2].Bytes()}
}

func zeros(n int, then ...byte) []byte { return append(make([]byte, n), then...) }

func wlan(flags byte) []byte {
	return slices.Concat([]byte{0x88, flags}, zeros(24, 0xAA, 0xAA, 3, 0, 0, 0, 8, 0))
}

func radiotap(flags byte) []byte {
	return slices.Concat([]byte{0, 0, 17, 0, 3, 0, 0, 0}, zeros(8, flags))
}

func TestEveryFormatAndLinkGivesTheSameSchedule(t *testing.T) {
	for _, c := range []struct {
		link   layers.LinkType
		header []byte
	}{
		{linkRaw, nil},
		{linkNull, []byte{2, 0, 0, 0}},
		{linkEthernet, zeros(12, 8, 0)},
		{linkEthernet, zeros(12, 0x88, 0xA8, 0, 1, 0x81, 0, 0, 2, 0x86, 0xDD)},
		{linkEthernet, zeros(12, 0x88, 0x64, 0x11, 0, 0, 1, 0, 0, 0, 0x21)},
		{linkCooked, zeros(14, 8, 0)},
		{linkCooked2, append([]byte{8, 0}, zeros(18)...)},
		{link80211, wlan(0)},
		{linkRadiotap, slices.Concat(radiotap(0x10), wlan(1))},
	} {
		for format, file := range written(t, c.link, c.header) {
			if got, err := Read("c", file); !slices.Equal(got, want) {
				t.Errorf("link %d, format %d: %v, %v", c.link, format, got, err)
			}
		}
	}
}

func TestBigEndianPackedAndJoinedFiles(t *testing.T) {
	big := []byte{0xA1, 0xB2, 0xC3, 0xD4, 0, 2, 0, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, linkRaw}
	for _, p := range sample {
		for _, field := range []int{int(p.at / time.Second), int(p.at % time.Second / us), len(p.packet), 4000} {
			big = binary.BigEndian.AppendUint32(big, uint32(field))
		}
		big = append(big, p.packet...)
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write(big); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	// The second section's interface 0 is another one, of a kind that is passed over.
	joined := slices.Concat(written(t, linkRaw, nil)[2], written(t, 9, nil)[2])
	for i, file := range [][]byte{big, packed.Bytes(), joined} {
		if got, err := Read("c", file); !slices.Equal(got, want) {
			t.Errorf("file %d: %v, %v", i, got, err)
		}
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	files := written(t, linkRaw, nil)
	huge := slices.Concat(zeros(8), []byte{20, 0, 0, 0, 20, 0, 0, 0}, ipv4Of(65535))
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "not a pcap"},
		{[]byte("time,size\n"), "not a pcap"},
		{files[0][:len(files[0])-1], "after 3 frames: the file is cut short"},
		{files[2][:len(files[2])-1], "after 3 frames: the file is cut short"},
		{files[0][:24], "none of its 0 frames"},
		{written(t, 9, nil)[0], "link type 9"},
		{written(t, linkEthernet, zeros(12, 8, 6))[0], "none of its 4 frames"},
		{written(t, link80211, wlan(0x40))[0], "unencrypted"},
		{written(t, link80211, wlan(0x08))[0], "none of its"},
		{written(t, linkRadiotap, slices.Concat(radiotap(0x50), wlan(0)))[0], "none of its"},
		{slices.Concat(files[0][:24], bytes.Repeat(huge, 23_000)), "limit of 1000000 packets"},
	} {
		if _, err := Read("c.pcap", c.file); !input.Is(err) || !strings.Contains(err.Error(), "c.pcap") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, file := range slices.Concat(written(f, linkEthernet, zeros(12, 8, 0)), written(f, linkRadiotap, slices.Concat(radiotap(0), wlan(0)))) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		schedule, err := Read("c", file)
		if err != nil && !input.Is(err) || err == nil && len(schedule) == 0 {
			t.Fatalf("%v, %v", schedule, err)
		}
		var last time.Duration
		for _, packet := range schedule {
			if packet.After < last || packet.Size < traffic.StampSize || packet.Size > 1472 {
				t.Fatalf("%+v after %v", packet, last)
			}
			last = packet.After
		}
	})
}
