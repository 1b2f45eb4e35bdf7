package topologies_test

import (
	"reflect"
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/topologies"
)

func buildLink(spec topologies.LinkSpec) (*topologies.Topology, error) {
	spec.A, spec.B = "a", "b"
	return build(topologies.Description{Topology: topologies.DefaultSpec(), Links: []topologies.LinkSpec{spec}}, 1, nil)
}

func snr(db float64) topologies.Signal { return topologies.Signal{Kind: topologies.SNR, Decibels: db} }
func rssi(db float64) topologies.Signal {
	return topologies.Signal{Kind: topologies.RSSI, Decibels: db}
}

func TestLinkTablesGiveSignalsAndCables(t *testing.T) {
	for _, c := range []struct {
		spec topologies.LinkSpec
		want topologies.Link
	}{
		{topologies.LinkSpec{SNR: new(21.)}, topologies.Link{Delivery: 1, Reverse: 1, Signal: snr(21), ReverseSignal: snr(21), BySignal: true}},
		{topologies.LinkSpec{SNR: new(0.), Reverse: new(0.)}, topologies.Link{Delivery: 1, Signal: snr(0), ReverseSignal: snr(0), BySignal: true}},
		{topologies.LinkSpec{RSSI: new(-60.), ReverseRSSI: new(-70.), Delivery: new(0.5)}, topologies.Link{Delivery: 0.5, Reverse: 0.5, Signal: rssi(-60), ReverseSignal: rssi(-70)}},
		{topologies.LinkSpec{Wired: true, Delay: new(20 * time.Millisecond), Bandwidth: new(protocols.Rate(5e7))},
			topologies.Link{Delivery: 1, Reverse: 1, Wired: true, Delay: 20 * time.Millisecond, Bandwidth: 5e7}},
	} {
		mesh, err := buildLink(c.spec)
		if c.want.B = 1; err != nil || !reflect.DeepEqual(mesh.Links[0], c.want) {
			t.Errorf("got %+v, %v, want %+v", mesh, err, c.want)
		}
	}
	for key, spec := range map[string]topologies.LinkSpec{
		"link[1].delay":          {Delay: new(time.Second)},
		"link[1].snr_db":         {SNR: new(9.), Wired: true},
		"link[1].rssi_dbm":       {SNR: new(9.), RSSI: new(-60.)},
		"link[1].reverse_snr_db": {ReverseSNR: new(9.)},
		"link[1].reverse":        {SNR: new(9.), Reverse: new(0.5)},
	} {
		_, err := buildLink(spec)
		wantRefusal(t, err, key)
	}
}

func TestANodeKeepsItsHeight(t *testing.T) {
	line := describe(func(s *topologies.Spec) { s.Nodes, s.Spacing = new(2), &topologies.Span{Low: 40, High: 40} })
	line.Nodes = []topologies.NodeSpec{{Name: "n1", Z: new(30.)}}
	if nodes := mustBuild(t, line, 1, nil).Nodes; nodes[0].Position.Distance(nodes[1].Position) != 50 {
		t.Errorf("got %v", nodes)
	}
	moving := randomSquare(5, 100)
	moving.Topology.Sorted, moving.Nodes, moving.Mobility = true, line.Nodes, topologies.DefaultMobility()
	moving.Mobility.Model = topologies.ModelWaypoint
	if tracks := mustBuild(t, moving, 1, nil).Tracks; tracks[0].At(time.Minute).Z != 30 || tracks[1].At(time.Minute).Z != 0 {
		t.Errorf("got %v", tracks)
	}
}
