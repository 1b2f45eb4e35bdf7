package ether

import (
	"encoding/binary"
	"errors"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/advice"
)

const (
	slotSize = headerLen + MTU
	// slotCharge is the most that the kernel charges to a socket's buffer for one frame.
	slotCharge = 4096 + 512
	wantBuffer = 8 << 20
)

// Socket is a non-blocking packet socket that moves frames in batches. What it sends is hidden from
// tcpdump on the sending interface.
type Socket struct {
	fd      int
	in, out batch
	stamps  []stamp
	queued  int
	arrived []Arrival
	lost    int64
}

// Arrival is a frame that a Socket read. Its bytes are valid until the next Receive.
type Arrival struct {
	Bytes []byte
	// Link is the index of the interface.
	Link int
	// Outgoing marks a frame that the namespace's own kernel sent.
	Outgoing bool
	// At is when the kernel took the frame in, if the socket stamps arrivals.
	At time.Time
}

// stamp is the control message that holds a frame's time of arrival.
type stamp struct {
	header unix.Cmsghdr
	at     unix.Timespec
}

// message is the kernel's struct mmsghdr.
type message struct {
	header unix.Msghdr
	length uint32
}

type batch struct {
	messages []message
	vectors  []unix.Iovec
	links    []unix.RawSockaddrLinklayer
	slots    [][slotSize]byte
}

func newBatch(size int) batch {
	b := batch{make([]message, size), make([]unix.Iovec, size), make([]unix.RawSockaddrLinklayer, size), make([][slotSize]byte, size)}
	for i := range size {
		b.vectors[i].Base = &b.slots[i][0]
		b.vectors[i].SetLen(slotSize)
		b.links[i].Family = unix.AF_PACKET
		b.messages[i].header = unix.Msghdr{Name: (*byte)(unsafe.Pointer(&b.links[i])), Namelen: unix.SizeofSockaddrLinklayer, Iov: &b.vectors[i]}
		b.messages[i].header.SetIovlen(1)
	}
	return b
}

// EveryLink opens a socket on all the interfaces of the namespace.
const EveryLink = 0

// Open returns a socket for the frames on a link that pass the filter, in batches of up to that size.
func Open(link, batchSize int, filter Filter) (*Socket, error) {
	// With no protocol the socket hears nothing until it is bound, by when it has its filter.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, advice.PacketSocket(err)
	}
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, wantBuffer) != nil {
		// An ordinary user gets no more than net.core.rmem_max.
		err = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, wantBuffer)
	}
	err = errors.Join(err,
		unix.SetsockoptInt(fd, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		filter.Attach(fd),
		unix.Bind(fd, &unix.SockaddrLinklayer{Ifindex: link, Protocol: networkOrder(unix.ETH_P_ALL)}))
	if err != nil {
		unix.Close(fd)
		return nil, advice.PacketSocket(err)
	}
	return &Socket{fd: fd, in: newBatch(batchSize), out: newBatch(batchSize)}, nil
}

func networkOrder(v uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(make([]byte, 0, 2), v))
}

// StampArrivals has Receive fill in [Arrival.At].
func (s *Socket) StampArrivals() error {
	s.stamps = make([]stamp, len(s.in.messages))
	for i := range s.stamps {
		s.in.messages[i].header.Control = (*byte)(unsafe.Pointer(&s.stamps[i]))
		s.in.messages[i].header.SetControllen(int(unsafe.Sizeof(stamp{})))
	}
	return os.NewSyscallError("setsockopt", unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1))
}

// FD returns the descriptor, for polling.
func (s *Socket) FD() int { return s.fd }

// Capacity returns how many frames are sure to fit in the socket's buffer.
func (s *Socket) Capacity() int {
	size, err := unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	if err != nil {
		return 1
	}
	return max(1, size/slotCharge)
}

// Receive returns up to a batch of the frames that are waiting.
func (s *Socket) Receive() ([]Arrival, error) {
	s.arrived = s.arrived[:0]
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.in.messages[0])), uintptr(len(s.in.messages)), 0, 0, 0)
	switch errno {
	case 0:
	case unix.EAGAIN, unix.ENETDOWN: // The latter is reported once if a user takes the link down.
		return nil, nil
	default:
		return nil, os.NewSyscallError("recvmmsg", errno)
	}
	for i := range s.in.messages[:n] {
		s.in.messages[i].header.Namelen = unix.SizeofSockaddrLinklayer
		arrival := Arrival{Bytes: s.in.slots[i][:s.in.messages[i].length], Link: int(s.in.links[i].Ifindex)}
		arrival.Outgoing = s.in.links[i].Pkttype == unix.PACKET_OUTGOING
		if s.stamps != nil {
			arrival.At = time.Unix(s.stamps[i].at.Unix())
		}
		s.arrived = append(s.arrived, arrival)
	}
	return s.arrived, nil
}

// Slot returns an empty buffer, in which to build the frame for the next call of Queue.
func (s *Socket) Slot() []byte {
	if s.queued == len(s.out.slots) {
		s.Flush()
	}
	return s.out.slots[s.queued][:0]
}

// Queue adds the frame that was built in Slot to the batch that Flush sends.
func (s *Socket) Queue(link int, frame []byte) {
	if len(frame) > slotSize {
		s.lost++
		return
	}
	s.out.vectors[s.queued].SetLen(len(frame))
	s.out.links[s.queued].Ifindex = int32(link)
	s.out.links[s.queued].Protocol = binary.NativeEndian.Uint16(frame[typeOffset:])
	s.queued++
}

// Flush sends the queued frames. Those that the kernel refuses count as lost.
func (s *Socket) Flush() {
	for sent := 0; sent < s.queued; {
		n, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.out.messages[sent])), uintptr(s.queued-sent), 0, 0, 0)
		if errno != 0 {
			n = 1
			s.lost++
		}
		sent += int(n)
	}
	s.queued = 0
}

// Lost counts the frames that could not be sent, and those that arrived to a full buffer.
func (s *Socket) Lost() int64 {
	if stats, err := unix.GetsockoptTpacketStats(s.fd, unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
		s.lost += int64(stats.Drops)
	}
	return s.lost
}
