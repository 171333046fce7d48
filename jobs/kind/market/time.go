// Package market holds the plain types in which prices and trades travel
// between the reader, the engine and the models.
package market

import (
	"fmt"
	"math"
	"time"
)

// Time is a reading of the market's own wall clock, in microseconds since
// 1970-01-01 00:00. It carries no zone: the reader has already converted it, so
// 09:30 is 09:30 on both sides of a clock change. A daily bar is its midnight.
type Time int64

// NoTime is the time of an undated observation. Tables write it as null.
const NoTime Time = math.MinInt64

// Day is the length of a calendar day on the wall clock.
const Day = 24 * time.Hour

// At returns the wall-clock reading of t in t's own location.
func At(t time.Time) Time {
	_, offset := t.Zone()
	return Time(t.UnixMicro() + int64(offset)*1e6)
}

// Date returns the midnight that starts a calendar day.
func Date(year int, month time.Month, day int) Time {
	return At(time.Date(year, month, day, 0, 0, 0, 0, time.UTC))
}

// Std returns the same reading as a time.Time in UTC, for calendar arithmetic.
func (t Time) Std() time.Time { return time.UnixMicro(int64(t)).UTC() }

// Year returns the calendar year.
func (t Time) Year() int { return t.Std().Year() }

// Add returns the reading d later.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Microseconds()) }

// Sub returns t - u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t-u) * time.Microsecond }

// Midnight returns the start of t's day.
func (t Time) Midnight() Time { return t.Add(-time.Duration(t.OfDay())) }

// OfDay returns the time since midnight.
func (t Time) OfDay() TimeOfDay {
	const day = Time(Day / time.Microsecond)
	return TimeOfDay((t%day + day) % day * Time(time.Microsecond))
}

const timeLayout = "2006-01-02 15:04:05.999999"

// Stamp returns the date and the time, even at midnight.
func (t Time) Stamp() string {
	if t == NoTime {
		return ""
	}
	return t.Std().Format(timeLayout)
}

// String returns the date, and the time unless it is midnight.
func (t Time) String() string {
	if t != NoTime && t.OfDay() == 0 {
		return t.Std().Format(time.DateOnly)
	}
	return t.Stamp()
}

// MarshalText implements encoding.TextMarshaler.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads an ISO date, with or without a time.
func (t *Time) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*t = NoTime
		return nil
	}
	for _, layout := range []string{time.DateOnly, timeLayout, "2006-01-02 15:04", "2006-01-02T15:04:05.999999", "2006-01-02T15:04"} {
		if parsed, err := time.Parse(layout, string(text)); err == nil {
			*t = At(parsed)
			return nil
		}
	}
	return fmt.Errorf("%q is not a date; write it as 2010-12-31 or 2010-12-31 09:30", text)
}

// TimeOfDay is the time since midnight.
type TimeOfDay time.Duration

// String returns hours and minutes, and seconds when there are any.
func (c TimeOfDay) String() string {
	s := int(time.Duration(c) / time.Second)
	if s%60 != 0 {
		return fmt.Sprintf("%02d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%02d:%02d", s/3600, s/60%60)
}

// MarshalText implements encoding.TextMarshaler.
func (c TimeOfDay) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads 09:30 or 09:30:15. The end of the day is 24:00.
func (c *TimeOfDay) UnmarshalText(text []byte) error {
	if string(text) == "24:00" {
		*c = TimeOfDay(Day)
		return nil
	}
	for _, layout := range []string{"15:04", time.TimeOnly} {
		if parsed, err := time.Parse(layout, string(text)); err == nil {
			*c = At(parsed).OfDay()
			return nil
		}
	}
	return fmt.Errorf("%q is not a time of day; write it as 09:30", text)
}
