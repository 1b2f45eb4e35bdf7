package batman

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/daemon/daemontest"
	"meshemu/protocols/parts/wire"
)

// The node under test is n1.
const (
	n1 protocols.NodeID = iota
	n2
	n3
	n4
	n5
)

type rig struct {
	*daemontest.Rig
	sequence uint16
}

func (r *rig) hear(from protocols.NodeID, ogms ...ogm) {
	var w wire.Writer
	for _, m := range ogms {
		m.appendTo(&w)
	}
	r.Hear(from, ipTTL, w)
}

// measure runs until the node has sent so many OGMs. n2 and n3 echo each, and send one of their own,
// except in the rounds in which n3's echo or its own is lost.
func measure(rounds int, lost func(round int) (echo, own bool)) *rig {
	r := &rig{Rig: daemontest.New(Definition.Defaults(), envelope)}
	for round := 0; round < rounds; {
		for _, sent := range r.Run(50 * time.Millisecond) {
			reader := wire.NewReader(sent.Payload, &r.Net)
			if m, _ := readOGM(&reader); m.origin == n1.Address() {
				round++
				r.sequence++
				m.direct = true
				echoLost, ownLost := lost(round)
				r.hear(n2, m)
				r.hear(n2, ogm{ttl: floodTTL, sequence: r.sequence, origin: n2.Address(), quality: bestQuality})
				if !echoLost {
					r.hear(n3, m)
				}
				if !ownLost {
					r.hear(n3, ogm{ttl: floodTTL, sequence: r.sequence, origin: n3.Address(), quality: bestQuality})
				}
			}
		}
	}
	r.Run(200 * time.Millisecond)
	return r
}

func perfect(int) (echo, own bool) { return false, false }

func fromAfar(sequence uint16, quality uint8) ogm {
	return ogm{ttl: 40, sequence: sequence, origin: n5.Address(), previous: n4.Address(), quality: quality}
}

func TestLinkQualityIsTheDeliveryTowardsTheNeighbour(t *testing.T) {
	for want, lost := range map[string]func(int) (bool, bool){
		"[n3 0 64 64 255]": perfect,
		// Half of ours are lost.
		"[n3 0 64 32 127]": func(round int) (bool, bool) { return round%2 == 0, false },
		// Half of its frames are lost, which costs only the penalty: 1 - 0.5³.
		"[n3 0 32 32 224]": func(round int) (bool, bool) { return round%2 == 1, round%2 == 1 },
	} {
		if got := fmt.Sprint(measure(70, lost).Tables()[0].Rows[1]); got != want {
			t.Errorf("the link is %s, and not %s", got, want)
		}
	}
}

func TestOGMIsPassedOnOnceLessThePenalty(t *testing.T) {
	r := measure(70, perfect)
	r.hear(n2, fromAfar(7, 200))
	r.hear(n3, fromAfar(7, 100))
	sent := r.Run(200 * time.Millisecond)
	if want := daemontest.Hex("05 00 27 00 0007 10d2 0a000005 0a000002 c0 00"); len(sent) != 1 || !bytes.Equal(sent[0].Payload, want) {
		t.Errorf("sent %x", sent)
	}
	// One that comes first by the worse way carries the better way's TQ.
	r.hear(n3, fromAfar(8, 100))
	if sent = r.Run(200 * time.Millisecond); len(sent) != 1 || sent[0].Payload[16] != 0xC0 || r.Route("n5") != "n5 n2 0 200" {
		t.Errorf("sent %x, with the route %s", sent, r.Route("n5"))
	}
}

func TestRouteMovesAfterFiveMissedOGMsAndIsPurged(t *testing.T) {
	r := measure(70, perfect)
	r.hear(n2, fromAfar(0, 200))
	for missed := range uint16(ranked) {
		if got := r.Route("n5"); got != "n5 n2 0 200" {
			t.Fatalf("after %d, the route is %s", missed, got)
		}
		r.hear(n3, fromAfar(missed+1, 100))
	}
	if r.Run(199 * time.Second); r.Route("n5") != "n5 n3 0 100" {
		t.Errorf("the route is %q", r.Route("n5"))
	}
	if r.Run(3 * time.Second); r.Route("n5") != "" {
		t.Errorf("the route %s is left", r.Route("n5"))
	}
}

func TestOGMsBehindADuplicateAreReadAndShareAPacket(t *testing.T) {
	r := measure(70, perfect)
	r.hear(n2, fromAfar(1, 200))
	r.Run(200 * time.Millisecond)
	ogms := []ogm{fromAfar(1, 200)}
	for sequence := range uint16(20) {
		ogms = append(ogms, fromAfar(sequence+2, 200))
	}
	r.hear(n2, ogms...)
	sent, size := r.Run(200*time.Millisecond), 0
	for _, packet := range sent {
		size += len(packet.Payload)
	}
	if size != 20*ogmLen || len(sent) > 6 {
		t.Errorf("sent %d bytes in %d packets", size, len(sent))
	}
}

func FuzzPacket(f *testing.F) {
	daemontest.Fuzz(f, func() *daemontest.Rig { return measure(4, perfect).Rig },
		daemontest.Hex("05 00 27 00 0007 10d2 0a000005 0a000004 c0 01 c0a8000018  05 40 32 00 0009 10d2 0a000002 00000000 ff 00"))
}
