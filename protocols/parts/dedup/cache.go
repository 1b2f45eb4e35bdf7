package dedup

import "time"

// Cache remembers keys, each with a value, until they reach an age or newer ones crowd them out.
// With a key such as (sender, sequence number), a sender that restarts is heard again after that age
// at the latest.
type Cache[K comparable, V any] struct {
	limit    int
	lifetime time.Duration
	entries  map[K]stamped[V]
	// order lists every Put, oldest first.
	order []stamped[K]
}

type stamped[T any] struct {
	value T
	at    time.Duration
}

// NewCache returns a cache of at most limit keys, each kept for lifetime.
func NewCache[K comparable, V any](limit int, lifetime time.Duration) *Cache[K, V] {
	return &Cache[K, V]{limit: max(limit, 1), lifetime: lifetime, entries: map[K]stamped[V]{}}
}

// Get returns the key's value.
func (c *Cache[K, V]) Get(key K, now time.Duration) (value V, ok bool) {
	if e, ok := c.entries[key]; ok && now-e.at < c.lifetime {
		return e.value, true
	}
	return value, false
}

// Add records a key and returns true, unless the cache has it already.
func (c *Cache[K, V]) Add(key K, value V, now time.Duration) bool {
	_, known := c.Get(key, now)
	if !known {
		c.Put(key, value, now)
	}
	return !known
}

// Put records a key, and starts its lifetime afresh. Every call counts towards the limit.
func (c *Cache[K, V]) Put(key K, value V, now time.Duration) {
	for len(c.order) >= c.limit || len(c.order) > 0 && now-c.order[0].at >= c.lifetime {
		if oldest := c.order[0]; c.entries[oldest.value].at == oldest.at {
			delete(c.entries, oldest.value)
		}
		c.order = c.order[1:]
	}
	c.entries[key] = stamped[V]{value, now}
	c.order = append(c.order, stamped[K]{key, now})
}

// Len returns the number of keys held, some of which may have expired.
func (c *Cache[K, V]) Len() int { return len(c.entries) }
