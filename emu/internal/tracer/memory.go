package tracer

import (
	"encoding/binary"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The calls here are raw, since none of them blocks and there are hundreds of thousands a second.

// transfer moves a set of registers, and returns its size.
func (t *thread) transfer(request int, set uintptr, values unsafe.Pointer, size uintptr) uintptr {
	vector := unix.Iovec{Base: (*byte)(values), Len: uint64(size)}
	// It fails only for a thread that has been killed, whose end is about to be reported.
	_, _, _ = unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(t.tid), set, uintptr(unsafe.Pointer(&vector)), 0, 0)
	return uintptr(vector.Len)
}

// loadRegisters reports false for a program of another word size.
func (t *thread) loadRegisters() bool {
	const size = unsafe.Sizeof(registers{})
	return t.transfer(unix.PTRACE_GETREGSET, unix.NT_PRSTATUS, unsafe.Pointer(&t.registers), size) == size
}

func (t *thread) storeRegisters() {
	t.transfer(unix.PTRACE_SETREGSET, unix.NT_PRSTATUS, unsafe.Pointer(&t.registers), unsafe.Sizeof(t.registers))
}

func move[T any](call uintptr, t *thread, address uint64, values []T) bool {
	if len(values) == 0 {
		return true
	}
	size := uint64(len(values)) * uint64(unsafe.Sizeof(values[0]))
	local, remote := unix.Iovec{Base: (*byte)(unsafe.Pointer(&values[0])), Len: size}, [2]uint64{address, size}
	if address == 0 {
		return false
	}
	n, _, _ := unix.RawSyscall6(call, uintptr(t.tid), uintptr(unsafe.Pointer(&local)), 1, uintptr(unsafe.Pointer(&remote)), 1, 0)
	return uint64(n) == size
}

// The functions below reach a thread's memory. They report false for a null or bad address.

func loadAll[T any](t *thread, address uint64, values []T) bool {
	return move(unix.SYS_PROCESS_VM_READV, t, address, values)
}

func storeAll[T any](t *thread, address uint64, values []T) bool {
	return move(unix.SYS_PROCESS_VM_WRITEV, t, address, values)
}

func load[T any](t *thread, address uint64) (T, bool) {
	var value [1]T
	ok := loadAll(t, address, value[:])
	return value[0], ok
}

func store[T any](t *thread, address uint64, value T) bool { return storeAll(t, address, []T{value}) }

// fillRandom writes up to so many of the node's random bytes, and returns the result of a call that does so.
func (t *thread) fillRandom(address, size uint64) int64 {
	const most = 1 << 20
	size = min(size, most)
	var bytes []byte
	for uint64(len(bytes)) < size {
		bytes = binary.LittleEndian.AppendUint64(bytes, t.tracer.random.Uint64())
	}
	if !storeAll(t, address, bytes[:size]) {
		return -int64(unix.EFAULT)
	}
	return int64(size)
}

func (t *thread) getrandom(a arguments) { t.answer(t.fillRandom(a[0], a[1])) }
