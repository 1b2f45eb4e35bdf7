package conformance

import (
	"bytes"
	"strings"
	"testing"

	"meshemu/node"
	"meshemu/protocols"
	"meshemu/protocols/etx"
	"meshemu/protocols/more"
	"meshemu/protocols/odmrp"
)

// leaky is a protocol whose node of one name forgets every fiftieth packet.
type leaky struct {
	inner protocols.Settings
	at    string
}

func (l *leaky) New(host protocols.Host) protocols.Protocol {
	protocol := l.inner.New(host)
	if host.Network().Names[host.ID()] != l.at {
		return protocol
	}
	return leak{protocol}
}

type leak struct{ protocols.Protocol }

func forgets(b []byte) bool {
	var id node.PacketID
	packet, _ := id.Find(b)
	return packet != nil && id.Sequence%50 == 7
}

func (l leak) Send(packet protocols.Packet) {
	if !forgets(packet) {
		l.Protocol.Send(packet)
	}
}

func (l leak) Receive(radio protocols.Radio, frame protocols.Frame) {
	if !forgets(frame.Payload) {
		l.Protocol.Receive(radio, frame)
	}
}

// shouter repeats each packet once by broadcast, and says nothing of those that nobody hears.
type shouter struct {
	host  protocols.Host
	queue []protocols.Packet
	seen  map[node.PacketID]bool
}

func (*shouter) New(host protocols.Host) protocols.Protocol {
	return &shouter{host: host, seen: map[node.PacketID]bool{}}
}

func (s *shouter) Wants(protocols.Address) bool { return len(s.queue) == 0 }
func (s *shouter) Tables() []protocols.Table    { return nil }

func (s *shouter) Receive(_ protocols.Radio, frame protocols.Frame) {
	s.Send(bytes.Clone(frame.Payload))
}

func (s *shouter) Send(packet protocols.Packet) {
	switch id := node.Identify(packet); {
	case s.seen[id]:
	case id.To == s.host.ID().Address():
		s.seen[id] = true
		s.host.Deliver(packet)
	default:
		s.seen[id], s.queue = true, append(s.queue, packet)
		s.host.Wake(0)
	}
}

func (s *shouter) Pull(radio protocols.Radio) (protocols.Transmission, bool) {
	if radio != 0 || len(s.queue) == 0 {
		return protocols.Transmission{}, false
	}
	return protocols.Transmission{
		Frame: protocols.Frame{To: protocols.Broadcast, Type: protocols.EtherCustom, Payload: s.queue[0]}, Started: func() { s.queue = s.queue[1:] },
	}, true
}

func TestSilentLossIsCaughtWhereItHappens(t *testing.T) {
	shout := protocols.Definition{Name: "shout", Defaults: func() protocols.Settings { return &shouter{} }}
	if losses := silentLosses(t, subject{shout, "oracle"}); len(losses) > 0 {
		t.Errorf("an honest flood is blamed for its collisions: %q", losses)
	}
	for _, c := range []struct {
		sound protocols.Definition
		at    string
	}{{etx.Definition, "s"}, {etx.Definition, "a"}, {shout, "b"}, {shout, "d"}, {more.Definition, "s"}, {odmrp.Definition, "s"}} {
		broken := c.sound
		broken.Defaults = func() protocols.Settings { return &leaky{c.sound.Defaults(), c.at} }
		losses := silentLosses(t, subject{broken, "oracle"})
		if !strings.Contains(strings.Join(losses, ";")+";", " at "+c.at+";") || len(losses) > 1 && c.sound.Name != "odmrp" {
			t.Errorf("%s loses packets at %s, and the suite finds %q", c.sound.Name, c.at, losses)
		}
	}
}
