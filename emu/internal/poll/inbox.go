package poll

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// Inbox lets other goroutines have work done by the one that waits on a Poller.
type Inbox struct {
	bell int
	mu   sync.Mutex
	work []func()
}

// NewInbox returns an Inbox whose tag is reported while it holds work.
func (p *Poller) NewInbox(tag Tag) (*Inbox, error) {
	bell, err := unix.Eventfd(0, unix.EFD_NONBLOCK|unix.EFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("eventfd", err)
	}
	return &Inbox{bell: bell}, p.Watch(bell, tag)
}

// Post queues work and returns at once.
func (in *Inbox) Post(work func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.work = append(in.work, work)
	// Either byte order makes this a count above zero, and Run empties the counter long before it fills.
	_, _ = Write(in.bell, []byte{0, 0, 0, 1, 0, 0, 0, 0})
}

// Run does the queued work, in order.
func (in *Inbox) Run() {
	in.mu.Lock()
	work := in.work
	in.work = nil
	_, _ = Read(in.bell, make([]byte, 8))
	in.mu.Unlock()
	for _, do := range work {
		do()
	}
}
