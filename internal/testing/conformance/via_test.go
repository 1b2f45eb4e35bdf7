package conformance

import (
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/etx"
	"meshemu/protocols/odmrp"
)

// heedless is a protocol that is never shown the flows' via lists.
type heedless struct{ inner protocols.Settings }

func (h *heedless) New(host protocols.Host) protocols.Protocol {
	network := *host.Network()
	network.Restrictions = nil
	return h.inner.New(unrestricted{host, &network})
}

type unrestricted struct {
	protocols.Host
	network *protocols.Network
}

func (u unrestricted) Network() *protocols.Network { return u.network }

func TestIgnoringViaIsCaught(t *testing.T) {
	for _, sound := range []protocols.Definition{etx.Definition, odmrp.Definition} {
		broken := sound
		broken.Defaults = func() protocols.Settings { return &heedless{sound.Defaults()} }
		if got := relaysOutsideVia(t, subject{broken, "oracle"}); !slices.Equal(got, []string{"a", "b"}) {
			t.Errorf("%s without via: caught %q, want a and b", sound.Name, got)
		}
	}
}
