package ether

import (
	"math"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"meshemu/protocols"
)

// Filter is a program with which the kernel spares a socket the frames that are not for it.
type Filter []bpf.Instruction

var (
	accept = bpf.RetConstant{Val: math.MaxUint16}
	reject = bpf.RetConstant{}
)

// when returns steps that end in the verdict if the loaded value passes the test.
func when(load bpf.Instruction, test bpf.JumpTest, value uint32, verdict bpf.RetConstant) Filter {
	return Filter{load, bpf.JumpIf{Cond: test, Val: value, SkipFalse: 1}, verdict}
}

var loadDirection = bpf.LoadExtension{Num: bpf.ExtType}

// Uplinks passes what nodes send to the supervisor.
func Uplinks() Filter {
	return append(when(bpf.LoadAbsolute{Off: sourceOffset, Size: 1}, bpf.JumpEqual, uplinkPrefix, accept), reject)
}

// Routed passes what the namespace's own kernel sends, and the frames that are addressed to it alone.
func Routed() Filter {
	f := when(bpf.LoadExtension{Num: bpf.ExtLinkLayerType}, bpf.JumpEqual, unix.ARPHRD_LOOPBACK, reject)
	f = append(f, when(loadDirection, bpf.JumpEqual, unix.PACKET_OUTGOING, accept)...)
	return append(append(f, when(loadDirection, bpf.JumpEqual, unix.PACKET_HOST, accept)...), reject)
}

// Heard passes the frames that a node's protocol asks for. In a lab its link carries more, for
// tcpdump: echoes of the node's own frames, and all that it overhears.
func Heard(node protocols.NodeID, overhears bool) Filter {
	const numberOffset = 4
	f := when(loadDirection, bpf.JumpEqual, unix.PACKET_OUTGOING, reject)
	f = append(f, when(bpf.LoadAbsolute{Off: sourceOffset + numberOffset, Size: 2}, bpf.JumpEqual, uint32(node+1), reject)...)
	if !overhears {
		f = append(f, when(loadDirection, bpf.JumpEqual, unix.PACKET_OTHERHOST, reject)...)
	}
	return append(f, accept)
}

// ToPorts passes the packets for a range of ports, on a raw UDP or TCP socket. Under IPv4 the header comes first.
func ToPorts(first, last uint16, afterHeader bool) Filter {
	const portOffset = 2
	f := Filter{bpf.LoadConstant{Dst: bpf.RegX}}
	if afterHeader {
		f = Filter{bpf.LoadMemShift{}}
	}
	port := bpf.LoadIndirect{Off: portOffset, Size: 2}
	f = append(f, when(port, bpf.JumpGreaterThan, uint32(last), reject)...)
	return append(append(f, when(port, bpf.JumpGreaterOrEqual, uint32(first), accept)...), reject)
}

// Nothing passes nothing.
func Nothing() Filter { return Filter{reject} }

// Attach sets the filter on a socket.
func (f Filter) Attach(fd int) error {
	raw, err := bpf.Assemble(f)
	if err != nil {
		return err
	}
	program := make([]unix.SockFilter, len(raw))
	for i, step := range raw {
		program[i] = unix.SockFilter{Code: step.Op, Jt: step.Jt, Jf: step.Jf, K: step.K}
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
}
