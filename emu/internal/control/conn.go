// Package control is the conversation between the supervisor and a node's process: all that is not a frame.
package control

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"meshemu/emu/internal/poll"
)

// Message is a kind and a body. One that was received is valid until the next Fill.
type Message struct {
	Kind Kind
	Body []byte
}

// Pack makes a message of any value. It is too slow for a message per frame.
func Pack[T any](kind Kind, value T) (Message, error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(value); err != nil {
		return Message{}, fmt.Errorf("encoding a control message: %w", err)
	}
	return Message{kind, body.Bytes()}, nil
}

// Unpack is the inverse of Pack.
func Unpack[T any](m Message) (value T, err error) {
	if err := gob.NewDecoder(bytes.NewReader(m.Body)).Decode(&value); err != nil {
		return value, fmt.Errorf("decoding a control message: %w", err)
	}
	return value, nil
}

// A message's prefix is its kind and the length of its body.
const prefixLen = 5

// Conn carries messages over a non-blocking stream socket.
type Conn struct {
	fd      int
	in, out []byte
	// taken is how much of in Next has returned.
	taken int
}

// NewConn wraps a socket.
func NewConn(fd int) *Conn { return &Conn{fd: fd} }

// FD returns the descriptor, for polling.
func (c *Conn) FD() int { return c.fd }

// Queue copies a message, for Flush to send.
func (c *Conn) Queue(m Message) {
	c.out = binary.BigEndian.AppendUint32(append(c.out, byte(m.Kind)), uint32(len(m.Body)))
	c.out = append(c.out, m.Body...)
}

// Backlog returns the number of bytes that are queued.
func (c *Conn) Backlog() int { return len(c.out) }

// Flush sends as much of the backlog as the socket takes.
func (c *Conn) Flush() error {
	if len(c.out) == 0 {
		return nil
	}
	n, err := poll.Write(c.fd, c.out)
	c.out = c.out[:copy(c.out, c.out[n:])]
	return err
}

// Send is Queue and Drain.
func (c *Conn) Send(m Message) error {
	c.Queue(m)
	return c.Drain()
}

// Tell is Pack and Send.
func Tell[T any](c *Conn, kind Kind, value T) error {
	m, err := Pack(kind, value)
	if err != nil {
		return err
	}
	return c.Send(m)
}

// Drain sends the whole backlog, waiting for room if it must.
func (c *Conn) Drain() error {
	for {
		if err := c.Flush(); err != nil || len(c.out) == 0 {
			return err
		}
		if _, err := poll.Block(c.fd, unix.POLLOUT, poll.Forever); err != nil {
			return err
		}
	}
}

// Fill reads what has arrived, for Next. Its error means that the other side is gone.
func (c *Conn) Fill() error {
	const leastRoom, mostRoom = 2048, 128 << 10
	room := leastRoom
	// A read that filled the buffer left more behind, as when a node queues frames for an aggregate.
	if len(c.in) == cap(c.in) {
		room = min(max(2*cap(c.in), room), mostRoom)
	}
	c.in, c.taken = c.in[:copy(c.in, c.in[c.taken:])], 0
	c.in = slices.Grow(c.in, max(room, wholeLen(c.in)-len(c.in)))
	n, err := poll.Read(c.fd, c.in[len(c.in):cap(c.in)])
	c.in = c.in[:len(c.in)+n]
	return err
}

// wholeLen returns the length of the message that b starts with, or of its prefix while that is cut short.
func wholeLen(b []byte) int {
	if len(b) < prefixLen {
		return prefixLen
	}
	return prefixLen + int(binary.BigEndian.Uint32(b[1:]))
}

// Next returns the next whole message that has been read.
func (c *Conn) Next() (Message, bool) {
	rest := c.in[c.taken:]
	end := wholeLen(rest)
	if len(rest) < end {
		return Message{}, false
	}
	c.taken += end
	return Message{Kind(rest[0]), rest[prefixLen:end]}, true
}

// Receive waits for the next message.
func (c *Conn) Receive() (Message, error) {
	for {
		if m, ok := c.Next(); ok {
			return m, nil
		}
		if _, err := poll.Block(c.fd, unix.POLLIN, poll.Forever); err != nil {
			return Message{}, err
		}
		if err := c.Fill(); err != nil {
			return Message{}, err
		}
	}
}
