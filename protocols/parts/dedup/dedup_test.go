package dedup

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestWindowMatchesASetAcrossWraps(t *testing.T) {
	var w Window
	random, seen := rand.New(rand.NewPCG(1, 2)), map[int]bool{}
	for front := 60000; front < 200000; front += random.IntN(3) {
		seq := front - random.IntN(Span/2)
		if got := w.Add(uint16(seq)); got == seen[seq] {
			t.Fatalf("Add(%d) = %v", seq, got)
		}
		seen[seq] = true
	}
}

func TestWindowFollowsARestart(t *testing.T) {
	var w Window
	for seq := range uint16(5000) {
		w.Add(seq)
	}
	if !w.Add(100) || !w.Add(101) || w.Add(100) {
		t.Error("the restarted sender's numbers were not tracked")
	}
}

func TestCacheForgetsByAgeAndByCount(t *testing.T) {
	c := NewCache[int, string](3, time.Second)
	if !c.Add(1, "one", 0) || c.Add(1, "again", time.Second-1) || !c.Add(1, "later", time.Second) {
		t.Error("a key must be a duplicate for exactly its lifetime")
	}
	for key := 2; key <= 4; key++ {
		c.Add(key, "", time.Second)
	}
	if _, ok := c.Get(1, time.Second); ok || c.Len() != 3 {
		t.Errorf("the oldest key was kept, among %d", c.Len())
	}
}

func TestPutRenewsAKey(t *testing.T) {
	c := NewCache[int, string](10, 10)
	c.Put(1, "old", 0)
	c.Put(1, "new", 8)
	c.Put(2, "", 12)
	if value, _ := c.Get(1, 17); value != "new" {
		t.Errorf("got %q", value)
	}
}
