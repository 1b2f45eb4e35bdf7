package sourceroute_test

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/internal/metric"
	"meshemu/protocols/internal/multiradio"
	"meshemu/protocols/internal/sourceroute"
)

func through(nodes ...protocols.NodeID) metric.Path {
	var path metric.Path
	for i, to := range nodes[1:] {
		path = append(path, metric.Hop{From: nodes[i], To: to})
	}
	return path
}

func example() (sourceroute.Header, protocols.Packet) {
	return sourceroute.Header{
		ID: multiradio.PacketID{Origin: 0, Serial: 1 << 31}, Copy: 1, ToCollaborator: true, Rerouted: true,
		Path: through(0, 1, 3), Others: []metric.Path{through(0, 2, 3)},
	}, hosttest.Packet(0, protocols.NodeID(3).Address(), 1, 10)
}

func TestHeaderRoundTrip(t *testing.T) {
	h, packet := example()
	got, carried, ok := sourceroute.Parse(h.Frame(1, packet), &hosttest.New(0, 4).Net)
	if !ok || !reflect.DeepEqual(got, h) || !bytes.Equal(carried, packet) {
		t.Errorf("got %+v, %v", got, ok)
	}
}

func TestAsOtherIsTheHeaderThatTheSourceMade(t *testing.T) {
	paths := []metric.Path{through(0, 3), through(0, 1, 3), through(0, 2, 3)}
	original := func(i int) sourceroute.Header {
		return sourceroute.Header{Copy: uint8(i), Path: paths[i], Others: slices.Concat(paths[:i], paths[i+1:])}
	}
	for i := range paths {
		h := original(i)
		for j, path := range h.Others {
			if got, want := h.AsOther(j), original(slices.IndexFunc(paths, path.Same)); !reflect.DeepEqual(got, want) {
				t.Errorf("other %d of copy %d is %+v, want %+v", j, i, got, want)
			}
		}
	}
}

func TestParseRejectsPathsThatCannotBeFollowed(t *testing.T) {
	for name, path := range map[string]metric.Path{
		"empty": nil, "loop": through(0, 1, 2, 1, 3), "back to the source": through(0, 1, 0, 3), "wrong end": through(0, 1, 2),
		"no such node": through(0, 9, 3), "no such radio": {{From: 0, To: 3, Radio: 1}},
	} {
		h, packet := example()
		h.Path = path
		if _, _, ok := sourceroute.Parse(h.Frame(1, packet), &hosttest.New(0, 4).Net); ok {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestLargestPacketFitsOnTheLongestPath(t *testing.T) {
	var nodes []protocols.NodeID
	for node := range protocols.NodeID(sourceroute.MaxHops + 1) {
		nodes = append(nodes, node)
	}
	h := sourceroute.Header{Path: through(nodes...), Others: []metric.Path{through(0, sourceroute.MaxHops), through(nodes...)}}
	frame := h.Frame(1, hosttest.Packet(0, h.Destination().Address(), 1, protocols.MaxPacket-28))
	got, _, ok := sourceroute.Parse(frame, &hosttest.New(0, len(nodes)).Net)
	if !ok || len(frame.Payload) > protocols.MaxPayload || len(got.Others) != 1 {
		t.Errorf("%d bytes with %d other paths, parsed: %v", len(frame.Payload), len(got.Others), ok)
	}
}

func FuzzParse(f *testing.F) {
	h, packet := example()
	f.Add(h.Frame(1, packet).Payload)
	network := &hosttest.New(0, 4).Net
	f.Fuzz(func(t *testing.T, payload []byte) {
		h, packet, ok := sourceroute.Parse(protocols.Frame{Type: protocols.EtherMesh, Payload: payload}, network)
		if !ok || len(payload) > protocols.MaxPayload {
			return
		}
		if again, _, ok := sourceroute.Parse(h.Frame(1, packet), network); !ok || !reflect.DeepEqual(again, h) {
			t.Errorf("%+v came back as %+v", h, again)
		}
	})
}
