package market

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestTimeBefore1970(t *testing.T) {
	var at Time
	if err := at.UnmarshalText([]byte("1950-06-26 09:30")); err != nil {
		t.Fatal(err)
	}
	if at.Midnight() != Date(1950, time.June, 26) || at.OfDay().String() != "09:30" || at.Year() != 1950 {
		t.Errorf("%v has midnight %v and time %v", at, at.Midnight(), at.OfDay())
	}
}

func TestAtKeepsTheWallClock(t *testing.T) {
	got := At(time.Date(2021, 3, 15, 9, 30, 0, 0, time.FixedZone("", -4*3600)))
	if got.String() != "2021-03-15 09:30:00" {
		t.Errorf("got %v", got)
	}
}

func TestReturnsAreDatedByTheLaterPrice(t *testing.T) {
	got := Series{Times: []Time{1, 2, 3}, Values: []float64{1, 2, 1}, Meaning: Meaning{Type: Prices, Multiply: 2}}.Returns()
	if !slices.Equal(got.Times, []Time{2, 3}) || !slices.Equal(got.Values, []float64{2 * math.Ln2, -2 * math.Ln2}) {
		t.Errorf("got %+v", got)
	}
}
