package linkstate_test

import (
	"testing"
	"time"

	"meshemu/protocols"
	"meshemu/protocols/internal/hosttest"
	"meshemu/protocols/linkstate"
)

func TestEndOfALineLearnsTheFarLink(t *testing.T) {
	const nodes, step = 3, 10 * time.Millisecond
	var hosts []*hosttest.Host
	var services []*linkstate.Service
	for id := range protocols.NodeID(nodes) {
		hosts = append(hosts, hosttest.New(id, nodes))
		services = append(services, linkstate.New(hosts[id]))
	}
	for range 20 * time.Second / step {
		for from, host := range hosts {
			host.Advance(step)
			sent, ok := services[from].Pull(0)
			if !ok {
				continue
			}
			sent.Started()
			sent.From = host.ID()
			for _, to := range []int{from - 1, from + 1} {
				if to >= 0 && to < nodes && !services[to].Receive(0, sent.Frame) {
					t.Fatalf("node %d did not know a frame of the service", to)
				}
			}
		}
	}
	if link, _ := services[0].Graph().Link(1, 2, 0); link.Delivery != 1 || link.Reverse != 1 {
		t.Errorf("the far link is %+v", link)
	}
	if rows := services[0].Tables()[0].Rows; len(rows) != 1 || rows[0][0] != "n2" {
		t.Errorf("the neighbours are %v", rows)
	}
	if services[0].Receive(0, protocols.Frame{From: 1, Type: protocols.EtherCustom, Payload: []byte{0x10}}) {
		t.Error("the service took another protocol's frame")
	}
}
