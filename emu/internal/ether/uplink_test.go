package ether

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"meshemu/linkem"
	"meshemu/protocols"
)

// Offers are drawn by reflection, so a field that is added to them and not to the trailer fails here.
func TestUplinkKeepsEveryField(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sent := Uplink{Offer: rapid.Make[linkem.Offer]().Draw(t, "offer"), Index: 1, Offers: 256, Time: linkem.Never}
		sent.Offer.Frame.From %= protocols.Broadcast
		got, ok := ParseUplink(AppendUplink(nil, &sent))
		if diff := cmp.Diff(sent, got, cmpopts.EquateEmpty()); !ok || diff != "" {
			t.Fatal(ok, diff)
		}
	})
}

func TestLargestUplinkFitsTheMTU(t *testing.T) {
	largest := Uplink{Offer: linkem.Offer{Frame: protocols.Frame{Payload: make([]byte, protocols.MaxPayload)}}}
	b := AppendUplink(nil, &largest)
	if _, ok := ParseUplink(b); !ok || len(b) != headerLen+MTU {
		t.Errorf("%d bytes, parsed: %v", len(b), ok)
	}
	for size := range headerLen + trailerLen {
		if _, ok := ParseUplink(b[:size]); ok {
			t.Errorf("parsed %d bytes", size)
		}
	}
}
