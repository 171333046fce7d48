package stamp

import (
	"bytes"
	"errors"
	"fmt"
)

// Survey decides the order of day and month from a whole column.
type Survey struct {
	ruledOut    [orders]bool
	travel      [orders]int64 // seconds between neighbouring dates, summed
	last        readings
	lastText    []byte
	example     readings
	exampleText string // a date that reads in more than one way
}

// Add takes the next cell and reports whether the order is settled.
func (s *Survey) Add(text []byte) bool {
	date, _ := splitClock(bareDigits(text))
	if bytes.Equal(date, s.lastText) {
		return false
	}
	r := readDate(string(date))
	if !r.any() || r.valid(AnyOrder) {
		return false
	}
	for o := DayFirst; o < orders; o++ {
		if !r.valid(o) {
			s.ruledOut[o] = true
		} else if s.lastText != nil && s.last.valid(o) {
			s.travel[o] += abs(int64(r.by[o]-s.last.by[o])) / 1e6
		}
	}
	if s.exampleText == "" || s.example.by[DayFirst] == s.example.by[MonthFirst] {
		s.exampleText, s.example = string(bytes.TrimSpace(date)), r
	}
	s.last, s.lastText = r, append(s.lastText[:0], date...)
	return len(s.possible()) <= 1
}

func (s *Survey) possible() []Order {
	var left []Order
	for o := DayFirst; o < orders; o++ {
		if !s.ruledOut[o] {
			left = append(left, o)
		}
	}
	return left
}

// Order returns the one order that fits. byCustom says that the digits allow
// another, but dates with points put the day first wherever they are used.
func (s *Survey) Order() (order Order, byCustom bool, err error) {
	left := s.possible()
	// 15/03/21, 16/03/21 could begin with the year, but would leap a year a row.
	if len(left) > 1 && !s.ruledOut[YearFirst] && s.travel[YearFirst] > s.travel[left[0]] {
		left = left[:len(left)-1]
	}
	if len(left) > 1 && left[1] == MonthFirst && s.example.by[DayFirst] == s.example.by[MonthFirst] {
		left = append(left[:1], left[2:]...) // the month has a name, or equals the day throughout
	}
	switch {
	case len(left) == 0:
		return AnyOrder, false, errors.New("no one order of day and month fits all the dates")
	case len(left) == 1:
		return left[0], false, nil
	case s.example.dotted && len(left) == 2 && left[1] == MonthFirst:
		return DayFirst, true, nil
	}
	const spelled = "2 January 2006"
	a, b := left[0], left[1]
	return AnyOrder, false, fmt.Errorf("the dates read both ways: %q is %s with date_format: %v, and %s with date_format: %v",
		s.exampleText, s.example.by[a].Std().Format(spelled), a, s.example.by[b].Std().Format(spelled), b)
}
