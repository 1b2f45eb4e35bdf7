package olsr

import (
	"cmp"
	"slices"
	"time"
)

// held is a member of a set, and the time until which it is one.
type held[K cmp.Ordered] struct {
	key   K
	until time.Duration
}

// heldSet is a set of tuples that lapse, sorted by key.
type heldSet[K cmp.Ordered] []held[K]

// hold adds or renews a member, and reports whether it is new.
func (s *heldSet[K]) hold(key K, until time.Duration) bool {
	at := 0
	for at < len(*s) && (*s)[at].key < key {
		at++
	}
	if at < len(*s) && (*s)[at].key == key {
		(*s)[at].until = until
		return false
	}
	*s = slices.Insert(*s, at, held[K]{key, until})
	return true
}

// removeIf reports whether it removed anything.
func (s *heldSet[K]) removeIf(gone func(held[K]) bool) bool {
	before := len(*s)
	*s = slices.DeleteFunc(*s, gone)
	return len(*s) < before
}
