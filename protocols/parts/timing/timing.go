// Package timing chooses when a protocol acts: after a random wait, or at intervals.
package timing

import (
	"time"

	"meshemu/protocols"
)

// UpTo draws a time from zero to the limit, both included.
func UpTo(host protocols.Host, limit time.Duration) time.Duration { return Below(host, limit+1) }

// Below draws a time that is less than the limit, which must be above zero.
func Below(host protocols.Host, limit time.Duration) time.Duration {
	return time.Duration(host.Rand().Int64N(int64(limit)))
}

// Repeat calls do after the first wait, and then after each wait that do returns.
func Repeat(host protocols.Host, first time.Duration, do func() (wait time.Duration)) {
	var timer protocols.Timer
	timer = host.NewTimer(func() { timer.Set(do()) })
	timer.Set(first)
}

// Every calls do at fixed intervals.
func Every(host protocols.Host, interval time.Duration, do func()) {
	Repeat(host, interval, func() time.Duration {
		do()
		return interval
	})
}
