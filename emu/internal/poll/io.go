package poll

import (
	"io"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Read reads from a non-blocking descriptor without telling the scheduler. It returns 0 and no
// error if there is nothing to read yet.
func Read(fd int, b []byte) (int, error) {
	n, _, errno := unix.RawSyscall(unix.SYS_READ, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)))
	if n == 0 {
		return 0, io.EOF
	}
	return outcome(n, errno)
}

// Write is like Read. It returns 0 and no error if there is no room.
func Write(fd int, b []byte) (int, error) {
	n, _, errno := unix.RawSyscall(unix.SYS_WRITE, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(b))), uintptr(len(b)))
	return outcome(n, errno)
}

func outcome(n uintptr, errno unix.Errno) (int, error) {
	switch errno {
	case 0:
		return int(n), nil
	case unix.EAGAIN:
		return 0, nil
	}
	return 0, errno
}

// Ready polls without waiting, and returns how many of the descriptors are ready.
func Ready(fds []unix.PollFd) int {
	for {
		var noWait unix.Timespec
		n, _, errno := unix.RawSyscall6(unix.SYS_PPOLL, uintptr(unsafe.Pointer(unsafe.SliceData(fds))), uintptr(len(fds)), uintptr(unsafe.Pointer(&noWait)), 0, 0, 0)
		if errno == 0 {
			return int(n)
		} else if errno != unix.EINTR {
			return 0
		}
	}
}
