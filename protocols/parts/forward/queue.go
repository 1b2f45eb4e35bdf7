// Package forward queues IP packets and forwards them hop by hop, on routes that its caller supplies.
package forward

import (
	"iter"
	"slices"

	"meshemu/protocols"
)

// ownBacklog is how many of its own packets to one address a node asks for: one for the radio to
// contend with, and one to follow it.
const ownBacklog = 2

// Queue is a first-in, first-out queue that drops arrivals once it holds Network.Queue packets.
// Each packet has a note of type T, for the protocol's own use.
type Queue[T any] struct {
	host    protocols.Host
	entries []*Entry[T]
	own     map[protocols.Address]int
}

// Entry is a packet's place in a Queue.
type Entry[T any] struct {
	Packet protocols.Packet
	Note   T

	waiting bool
}

// Waiting reports whether the packet is still in the queue.
func (e *Entry[T]) Waiting() bool { return e.waiting }

// NewQueue returns an empty queue.
func NewQueue[T any](host protocols.Host) *Queue[T] {
	return &Queue[T]{host: host, own: map[protocols.Address]int{}}
}

// Len returns the number of packets that wait.
func (q *Queue[T]) Len() int { return len(q.entries) }

// Full reports whether Push would drop a packet.
func (q *Queue[T]) Full() bool { return len(q.entries) >= q.host.Network().Queue }

// Wants reports whether there is room, and fewer than two of the node's own packets wait for the address.
func (q *Queue[T]) Wants(to protocols.Address) bool { return !q.Full() && q.own[to] < ownBacklog }

// Push adds a packet at the tail. If there is no room it records the drop and returns nil.
// Where the radios have classes, a packet goes ahead of less urgent ones, and they take none of its room.
func (q *Queue[T]) Push(packet protocols.Packet, note T) *Entry[T] {
	if !q.host.Network().Classes {
		return q.insert(len(q.entries), q.Full(), packet, note)
	}
	at := len(q.entries)
	for at > 0 && q.entries[at-1].Packet.Class() < packet.Class() {
		at--
	}
	return q.insert(at, at >= q.host.Network().Queue, packet, note)
}

// PushFront is like Push, but adds the packet at the head.
func (q *Queue[T]) PushFront(packet protocols.Packet, note T) *Entry[T] {
	return q.insert(0, q.Full(), packet, note)
}

func (q *Queue[T]) insert(at int, full bool, packet protocols.Packet, note T) *Entry[T] {
	if full {
		q.host.Drop(packet, protocols.DropQueueFull)
		return nil
	}
	e := &Entry[T]{Packet: packet, Note: note, waiting: true}
	q.entries = slices.Insert(q.entries, at, e)
	q.countOwn(packet, 1)
	return e
}

// Head returns the oldest entry, or nil.
func (q *Queue[T]) Head() *Entry[T] {
	if len(q.entries) == 0 {
		return nil
	}
	return q.entries[0]
}

// All yields the entries from the head on. The loop's body may remove the entry that it was given.
func (q *Queue[T]) All() iter.Seq[*Entry[T]] {
	return func(yield func(*Entry[T]) bool) {
		for i := 0; i < len(q.entries); {
			e := q.entries[i]
			if !yield(e) {
				return
			}
			if e.waiting {
				i++
			}
		}
	}
}

// Remove takes an entry out, and reports whether it was still waiting.
func (q *Queue[T]) Remove(e *Entry[T]) bool {
	if !e.waiting {
		return false
	}
	e.waiting = false
	// A long queue is not moved up for every packet, and a short one keeps its array.
	const long = 256
	if at := slices.Index(q.entries, e); at == 0 && len(q.entries) > long {
		q.entries[0], q.entries = nil, q.entries[1:]
	} else {
		q.entries = slices.Delete(q.entries, at, at+1)
	}
	q.countOwn(e.Packet, -1)
	return true
}

func (q *Queue[T]) countOwn(packet protocols.Packet, change int) {
	if from, ok := packet.Source().Node(); !ok || from != q.host.ID() {
		return
	}
	to := packet.Destination()
	if q.own[to] += change; q.own[to] == 0 {
		delete(q.own, to)
	}
}
