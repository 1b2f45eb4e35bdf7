package survey

import (
	"math"
	"strings"
	"time"
)

// Instant is a time that a file gives.
type Instant struct {
	Seconds float64
	// Dated marks a date or a time of day, which counts from the file's earliest.
	Dated bool
}

// time returns the record's time, with the date if that has a field of its own.
func (r *record) time() Cell {
	clock, date := Cell{r[roleTime].key, r[roleTime].value}, Cell{r[roleDate].key, r[roleDate].value}
	switch {
	case clock.Key == nil:
		return date
	case date.Key != nil && strings.Contains(clock.Text, ":") && len(clock.Text) < len(time.DateTime):
		clock.Text = date.Text + " " + clock.Text
	}
	return clock
}

var timeLayouts = []string{
	time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05 MST",
	"2006-01-02 15:04", "2006-01-02T15:04", time.DateOnly, "2006/1/2 15:04:05", "2006/1/2 15:04", "2006/1/2", "2006-01-02_15.04.05", "2006.01.02-15.04.05",
	"2.1.2006 15:04:05", "2.1.2006 15:04", "2.1.2006", time.TimeOnly, "15:04", "20060102150405",
	"2 Jan 2006 15:04:05", "2 January 2006 15:04:05", "Jan 2, 2006 15:04:05", "2-Jan-2006 15:04:05", time.ANSIC, time.UnixDate, time.RFC1123,
}

// parseDate refuses a date such as 01/02/2024, whose day cannot be told from its month.
func parseDate(text string) (time.Time, bool) {
	for _, layout := range timeLayouts {
		if at, err := time.Parse(layout, text); err == nil {
			return at, true
		}
	}
	for _, clock := range []string{" 15:04:05", " 15:04", " 3:04:05 PM", ""} {
		dayFirst, notDayFirst := time.Parse("2/1/2006"+clock, text)
		monthFirst, notMonthFirst := time.Parse("1/2/2006"+clock, text)
		switch {
		case notDayFirst == nil && (notMonthFirst != nil || dayFirst.Equal(monthFirst)):
			return dayFirst, true
		case notMonthFirst == nil && notDayFirst != nil:
			return monthFirst, true
		}
	}
	return time.Time{}, false
}

// Spreadsheets count days from 1900, which makes numbers of this size.
const leastSerial, mostSerial, day = 30_000, 70_000, 86400

var secondsKey = &Key{role: roleTime}

// Seconds returns a time that no field holds, as a cell.
func Seconds(text string) Cell { return Cell{secondsKey, text} }

// Instant reads seconds, a number with a unit, a Unix time, a date or a time of day.
func (s *Survey) Instant(line int, c Cell) (Instant, error) {
	if c.Key.role != roleTime {
		c.Key = &Key{role: roleTime, Hint: HintDate}
	}
	const compactDate = len("20060102150405")
	seconds, assumed, isNumber := c.Quantity()
	if !isNumber || len(c.Text) == compactDate {
		if at, ok := parseDate(c.Text); ok {
			return Instant{float64(at.Unix()) + float64(at.Nanosecond())/1e9, true}, nil
		}
	}
	switch {
	case !isNumber:
		return Instant{}, s.Errorf(line, "%s is not a time that can be read; write seconds, or a date as 2024-12-31 23:59:59", Quote(c.Text))
	case assumed && c.Key.Hint == HintDate && seconds > leastSerial && seconds < mostSerial:
		return Instant{math.Round(seconds*day*1000) / 1000, true}, nil
	}
	for assumed && seconds > 100*MaxSeconds { // Unix times in thousandths, and finer
		seconds /= 1000
	}
	return Instant{seconds, seconds >= MaxSeconds || seconds < 0}, nil
}

// Clock turns a file's instants into times of a run.
type Clock struct {
	first, last float64
	dated, seen bool
}

// See takes in one of the file's instants.
func (c *Clock) See(at Instant) {
	if !c.seen {
		c.first, c.last, c.seen = at.Seconds, at.Seconds, true
	}
	c.first, c.last, c.dated = min(c.first, at.Seconds), max(c.last, at.Seconds), c.dated || at.Dated
}

// Check refuses times that span more than the limit.
func (c *Clock) Check(s *Survey) error {
	if !(c.last-c.first <= MaxSeconds) {
		return s.Errorf(0, "the times are %s; some may be dates, and others not", Past("seconds", MaxSeconds))
	}
	if c.inDays() {
		s.Notes.Addf("the times run from %g to %g, and were taken as a spreadsheet's days", c.first, c.last)
	}
	return nil
}

// inDays spots a spreadsheet's dates under any name: no trace of a few seconds starts after so many hours.
func (c *Clock) inDays() bool {
	const fewDays = 5
	return !c.dated && c.first > leastSerial && c.last < mostSerial && c.last > c.first && c.last-c.first < fewDays && c.last != math.Floor(c.last)
}

// Since returns the time of the run at which an instant falls.
func (c *Clock) Since(seconds float64) time.Duration {
	if c.inDays() {
		return time.Duration(math.Round((seconds-c.first)*day*1000)) * time.Millisecond
	}
	if c.dated {
		// A float64 holds a date to a fraction of a microsecond only.
		return time.Duration(math.Round((seconds-c.first)*1e6)) * time.Microsecond
	}
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

// Span returns the times of the run at which the first and the last instant fall.
func (c *Clock) Span() (first, last time.Duration) { return c.Since(c.first), c.Since(c.last) }
