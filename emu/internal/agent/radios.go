package agent

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/ether"
	"meshemu/emu/internal/netdev"
	"meshemu/emu/internal/poll"
	"meshemu/protocols"
)

const batchSize = 8

// radio is the node's end of a veth.
type radio struct {
	link   int
	socket *ether.Socket
	// unread holds frames that were read ahead of their turn, on the virtual clock.
	unread []ether.Arrival
}

func openRadios(count int, filter ether.Filter) ([]radio, error) {
	radios := make([]radio, count)
	for i := range radios {
		link, err := netdev.Raise(netdev.RadioName(protocols.Radio(i)))
		if err != nil {
			return nil, err
		}
		socket, err := ether.Open(link, batchSize, filter)
		if err != nil {
			return nil, err
		}
		radios[i] = radio{link: link, socket: socket}
	}
	return radios, nil
}

func (r *radio) send(uplink *ether.Uplink) {
	r.socket.Queue(r.link, ether.AppendUplink(r.socket.Slot(), uplink))
	r.socket.Flush()
}

// next returns a frame that the supervisor has said it sent.
func (r *radio) next() (protocols.Frame, error) {
	const patience = 10 * time.Second
	for waited := false; len(r.unread) == 0; waited = true {
		var err error
		if waited {
			// The kernel is still busy with it.
			if arrived, _ := poll.Block(r.socket.FD(), unix.POLLIN, patience); !arrived {
				return protocols.Frame{}, errors.New("the host lost a frame on its veth")
			}
		}
		if r.unread, err = r.socket.Receive(); err != nil {
			return protocols.Frame{}, err
		}
	}
	frame, ok := ether.ParseFrame(r.unread[0].Bytes)
	if r.unread = r.unread[1:]; !ok {
		return frame, errors.New("a stray frame arrived on its veth")
	}
	return frame, nil
}
