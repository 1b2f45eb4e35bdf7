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

// Outgoing passes what the namespace's own kernel sends.
func Outgoing() Filter {
	return append(when(loadDirection, bpf.JumpEqual, unix.PACKET_OUTGOING, accept), reject)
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

// ToUDPPort passes the packets for one port, on a raw UDP socket.
func ToUDPPort(port uint16) Filter {
	const portOffset = 2
	f := Filter{bpf.LoadMemShift{}}
	return append(append(f, when(bpf.LoadIndirect{Off: portOffset, Size: 2}, bpf.JumpEqual, uint32(port), accept)...), reject)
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
