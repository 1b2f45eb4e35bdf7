package olsr

import (
	"time"

	"meshemu/protocols"
	"meshemu/protocols/parts/wire"
)

// linkCode is a neighbour type and a link type, added together (RFC 3626, section 6.1.1).
type linkCode uint8

const (
	linkUnspecified linkCode = 0
	linkAsymmetric  linkCode = 1
	linkSymmetric   linkCode = 2
	linkLost        linkCode = 3

	neighbourNot       linkCode = 0 << 2
	neighbourSymmetric linkCode = 1 << 2
	neighbourRelay     linkCode = 2 << 2

	linkCodes = 3 << 2
)

func (c linkCode) link() linkCode      { return c & 3 }
func (c linkCode) neighbour() linkCode { return c &^ 3 }
func (c linkCode) valid() bool         { return c < linkCodes && c != neighbourNot|linkSymmetric }

// listing is one address of a HELLO.
type listing struct {
	code    linkCode
	address protocols.Address
}

type hello struct {
	interval    time.Duration
	willingness uint8
	listed      []listing
}

const linkBlockHeaderLen = 4

func (h hello) marshal() []byte {
	var w wire.Writer
	w.Uint16(0)
	w.Uint8(encodeTime(h.interval))
	w.Uint8(h.willingness)
	var blocks [linkCodes]wire.Writer
	for _, l := range h.listed {
		blocks[l.code].Uint32(uint32(l.address))
	}
	for code, block := range blocks {
		if len(block) > 0 {
			w.Uint8(uint8(code))
			w.Uint8(0)
			w.Uint16(uint16(linkBlockHeaderLen + len(block)))
			w.Bytes(block)
		}
	}
	return w
}

// parse reuses the memory of h.listed, and leaves out blocks with an invalid link code.
func (h *hello) parse(body []byte, network *protocols.Network) bool {
	r := wire.NewReader(body, network)
	r.Uint16()
	h.interval, h.willingness, h.listed = decodeTime(r.Uint8()), r.Uint8(), h.listed[:0]
	for r.Len() > 0 {
		code := linkCode(r.Uint8())
		r.Uint8()
		block := wire.NewReader(r.Bytes(int(r.Uint16())-linkBlockHeaderLen), network)
		for code.valid() && block.Len() >= addressLen {
			h.listed = append(h.listed, listing{code, protocols.Address(block.Uint32())})
		}
	}
	return r.OK() && h.willingness <= willAlways
}

// topologyControl is the body of a TC.
type topologyControl struct {
	// version is the RFC's ANSN.
	version    uint16
	advertised []protocols.NodeID
}

func (tc topologyControl) marshal() []byte {
	w := make(wire.Writer, 0, 4+addressLen*len(tc.advertised))
	w.Uint16(tc.version)
	w.Uint16(0)
	for _, id := range tc.advertised {
		w.Uint32(uint32(id.Address()))
	}
	return w
}

// parse reuses the memory of tc.advertised.
func (tc *topologyControl) parse(body []byte, network *protocols.Network) bool {
	r := wire.NewReader(body, network)
	tc.version, tc.advertised = r.Uint16(), tc.advertised[:0]
	r.Uint16()
	for r.Len() > 0 {
		if id, known := network.Owner(protocols.Address(r.Uint32())); known {
			tc.advertised = append(tc.advertised, id)
		}
	}
	return r.OK()
}

// marshalMID lists a node's addresses, all but its main one.
func marshalMID(id protocols.NodeID, radios int) []byte {
	var w wire.Writer
	for radio := 1; radio < radios; radio++ {
		w.Uint32(uint32(id.RadioAddress(protocols.Radio(radio))))
	}
	return w
}
