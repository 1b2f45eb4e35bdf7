package tracer

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"sort"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// socket gives each new socket the port that it will have if it asks for none. Before Linux 6.3 the
// kernel draws one instead.
func (t *thread) socket(arguments) {
	const first, count = 32768, 28232
	t.after = func(result int64) {
		if result < 0 {
			return
		}
		fd, port := t.borrow(int32(result)), uint32(first+t.tracer.nextPort)
		t.tracer.nextPort = (t.tracer.nextPort + 1) % count
		_ = unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_LOCAL_PORT_RANGE, int(int32(port<<16|port)))
		giveBack(fd)
	}
}

// connect refuses TCP to another node, since the kernel runs its timers on the wall clock.
func (t *thread) connect(a arguments) {
	fd := t.borrow(int32(a[0]))
	defer giveBack(fd)
	family := int(option[int32](fd, unix.SO_DOMAIN))
	if family != unix.AF_INET && family != unix.AF_INET6 || option[int32](fd, unix.SO_TYPE) != unix.SOCK_STREAM {
		return
	}
	var to unix.Sockaddr
	var address netip.Addr
	if v6, ok := load[unix.RawSockaddrInet6](t, a[1]); ok && v6.Family == unix.AF_INET6 {
		to, address = &unix.SockaddrInet6{Addr: v6.Addr, ZoneId: v6.Scope_id}, netip.AddrFrom16(v6.Addr)
	} else if v4, ok := load[unix.RawSockaddrInet4](t, a[1]); ok && v4.Family == unix.AF_INET {
		to, address = &unix.SockaddrInet4{Addr: v4.Addr}, netip.AddrFrom4(v4.Addr)
	} else {
		return
	}
	// Only the node's own addresses can be bound.
	if trial, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0); err == nil {
		defer giveBack(trial)
		if errors.Is(unix.Bind(trial, to), unix.EADDRNOTAVAIL) {
			t.refuse("opens a TCP connection to %v, whose timers are the kernel's", address)
		}
	}
}

// instants remembers when, by the host's clock, the latest instants of the run were over.
type instants []struct {
	over int64
	now  time.Duration
}

func (in *instants) note(now time.Duration) {
	const kept = 4096
	list := *in
	if len(list) == 2*kept {
		list = list[:copy(list, list[kept:])]
	}
	if len(list) == 0 || list[len(list)-1].now != now {
		list = append(list, make(instants, 1)...)
	}
	list[len(list)-1].over, list[len(list)-1].now = time.Now().UnixNano(), now
	*in = list
}

// restamp turns the time that the kernel gave a packet into the run's.
func (tr *Tracer) restamp(s stamp, unit time.Duration) stamp {
	// A stamp in microseconds was rounded down, but the next instant begins well over one later.
	arrived, at := int64(s.duration(unit)+unit-1), tr.now
	if i := sort.Search(len(tr.instants), func(i int) bool { return tr.instants[i].over >= arrived }); i < len(tr.instants) {
		at = tr.instants[i].now
	}
	return stampOf(wallStart+at, unit)
}

// stampUnits holds the options that ask for time stamps, which are also the types of their control messages.
var stampUnits = map[int32]time.Duration{
	unix.SO_TIMESTAMP: time.Microsecond, unix.SO_TIMESTAMPNS: time.Nanosecond, unix.SO_TIMESTAMPING: time.Nanosecond,
	unix.SO_TIMESTAMP_NEW: time.Microsecond, unix.SO_TIMESTAMPNS_NEW: time.Nanosecond, unix.SO_TIMESTAMPING_NEW: time.Nanosecond,
}

func stamps(fd int) bool {
	for _, name := range [...]uintptr{unix.SO_TIMESTAMP, unix.SO_TIMESTAMPNS, unix.SO_TIMESTAMPING, unix.SO_TIMESTAMP_NEW, unix.SO_TIMESTAMPNS_NEW} {
		if option[int32](fd, name) != 0 {
			return true
		}
	}
	return false
}

// messageHeader is the start of the kernel's struct msghdr.
type messageHeader struct {
	_                    [4]uint64
	control, controlSize uint64
}

const multiHeaderSize = unix.SizeofMsghdr + 8

func (t *thread) recvmsg(a arguments) {
	t.receiveMessages(a[0], a[1], a[2], func(result int64) int64 { return min(result+1, 1) })
}

func (t *thread) recvmmsg(a arguments) {
	t.receiveMessages(a[0], a[1], a[3], func(result int64) int64 { return result })
}

func (t *thread) receiveMessages(theirs, headers, flags uint64, count func(result int64) int64) {
	t.receive(theirs, flags, func(fd int) {
		if !stamps(fd) {
			return
		}
		t.after = func(result int64) {
			for i := range count(result) {
				t.restampMessage(headers + uint64(i)*multiHeaderSize)
			}
		}
	})
}

func (t *thread) restampMessage(address uint64) {
	header, _ := load[messageHeader](t, address)
	control := make([]byte, min(header.controlSize, 1<<16))
	loadAll(t, header.control, control)
	messages, _ := unix.ParseSocketControlMessage(control)
	for _, m := range messages {
		if unit := stampUnits[m.Header.Type]; m.Header.Level == unix.SOL_SOCKET && unit != 0 && len(m.Data) >= int(unsafe.Sizeof(stamp{})) {
			var s stamp
			_, _ = binary.Decode(m.Data, binary.NativeEndian, &s)
			_, _ = binary.Encode(m.Data, binary.NativeEndian, t.tracer.restamp(s, unit))
		}
	}
	storeAll(t, header.control, control)
}

// packetStamp handles the ioctls that ask when a socket's last packet arrived.
func (t *thread) packetStamp(a arguments) {
	unit := time.Microsecond
	if uint32(a[1]) == unix.SIOCGSTAMPNS {
		unit = time.Nanosecond
	}
	t.after = func(result int64) {
		if s, ok := load[stamp](t, a[2]); ok && result == 0 {
			store(t, a[2], t.tracer.restamp(s, unit))
		}
	}
}
