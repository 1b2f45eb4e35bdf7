// Package dedup recognises duplicates in bounded memory.
package dedup

import "time"

// Span is how many sequence numbers a Window remembers.
const Span = 1024

// Window filters one sender's 16-bit sequence numbers, which may wrap and arrive out of order. The
// zero value is ready to use.
//
// A number more than Span behind the newest is taken as new, from a sender that has restarted. A
// sender should count from a random number, so that a restart seldom lands inside the window. If it
// does (1 time in 64), at most Span packets are mistaken for duplicates.
type Window struct {
	started bool
	newest  uint16
	seen    [Span / 64]uint64
}

// Seen reports whether the number has been added.
func (w *Window) Seen(seq uint16) bool {
	return w.started && w.newest-seq < Span && w.seen[seq%Span/64]&(1<<(seq%64)) != 0
}

// Add records the number, and reports whether it was new.
func (w *Window) Add(seq uint16) bool {
	if w.Seen(seq) {
		return false
	}
	switch {
	case w.started && w.newest-seq < Span:
	case w.started && seq-w.newest < Span:
		for w.newest != seq {
			w.newest++
			w.seen[w.newest%Span/64] &^= 1 << (w.newest % 64)
		}
	default:
		*w = Window{started: true, newest: seq}
	}
	w.seen[seq%Span/64] |= 1 << (seq % 64)
	return true
}

// Cache remembers keys, each with a value, until they reach an age or newer ones crowd them out.
// With a key such as (sender, sequence number), a sender that restarts is heard again after that age
// at the latest.
type Cache[K comparable, V any] struct {
	limit    int
	lifetime time.Duration
	entries  map[K]cached[V]
	order    []K
}

type cached[V any] struct {
	value V
	added time.Duration
}

// NewCache returns a cache of at most limit keys, each kept for lifetime.
func NewCache[K comparable, V any](limit int, lifetime time.Duration) *Cache[K, V] {
	return &Cache[K, V]{limit: max(limit, 1), lifetime: lifetime, entries: map[K]cached[V]{}}
}

// Get returns the key's value.
func (c *Cache[K, V]) Get(key K, now time.Duration) (value V, ok bool) {
	if e, ok := c.entries[key]; ok && now-e.added < c.lifetime {
		return e.value, true
	}
	return value, false
}

// Add records a key and returns true, unless the cache has it already.
func (c *Cache[K, V]) Add(key K, value V, now time.Duration) bool {
	if _, ok := c.Get(key, now); ok {
		return false
	}
	for len(c.order) >= c.limit || len(c.order) > 0 && now-c.entries[c.order[0]].added >= c.lifetime {
		delete(c.entries, c.order[0])
		c.order = c.order[1:]
	}
	c.entries[key] = cached[V]{value, now}
	c.order = append(c.order, key)
	return true
}

// Len returns the number of keys held, some of which may have expired.
func (c *Cache[K, V]) Len() int { return len(c.order) }
