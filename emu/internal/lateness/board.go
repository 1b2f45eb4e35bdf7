package lateness

import (
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Board is a page of memory on which the supervisor notes when its latest batches of frames were due. A
// node looks a frame up by its time of arrival, so the frame itself need carry nothing extra.
type Board struct {
	posted  atomic.Uint64
	batches [kept]struct{ began, due atomic.Int64 }
}

const (
	kept      = 255
	boardSize = int(unsafe.Sizeof(Board{}))
)

// NewBoard returns an empty board, and a descriptor for [ViewBoard]. Both last as long as the process.
func NewBoard() (*Board, int, error) {
	fd, err := unix.MemfdCreate("meshemu-lateness", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, 0, os.NewSyscallError("memfd_create", err)
	}
	if err := unix.Ftruncate(fd, int64(boardSize)); err != nil {
		return nil, 0, os.NewSyscallError("ftruncate", err)
	}
	board, err := mapBoard(fd, unix.PROT_READ|unix.PROT_WRITE)
	return board, fd, err
}

// ViewBoard returns another process's board, for reading.
func ViewBoard(fd int) (*Board, error) { return mapBoard(fd, unix.PROT_READ) }

func mapBoard(fd, protection int) (*Board, error) {
	page, err := unix.Mmap(fd, 0, boardSize, protection, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	return (*Board)(unsafe.Pointer(&page[0])), nil
}

// Post notes that the frames sent from now on were due at that time of the run, or later.
func (b *Board) Post(now time.Time, due time.Duration) {
	batch := &b.batches[b.posted.Load()%kept]
	batch.began.Store(now.UnixNano())
	batch.due.Store(int64(due))
	b.posted.Add(1)
}

// Due returns when the batch of a frame that arrived at that time was due, or false if it is no longer kept.
func (b *Board) Due(arrived time.Time) (time.Duration, bool) {
	// A batch's place is taken again by the one that is posted kept batches after it.
	for n := b.posted.Load(); n > 0; n-- {
		batch := &b.batches[(n-1)%kept]
		began, due := batch.began.Load(), batch.due.Load()
		if b.posted.Load() >= n-1+kept {
			break
		}
		if began <= arrived.UnixNano() {
			return time.Duration(due), true
		}
	}
	return 0, false
}
