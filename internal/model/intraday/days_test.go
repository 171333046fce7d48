package intraday

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

var (
	thesisGrid = Grid{Start: clock(9, 40), Step: 10 * time.Minute, Steps: 20}
	thesis     = mixture.Process{D: 0.36, Mixture: mixture.Mixture{Rho: mixture.Rho{Form: mixture.InverseGamma, Alpha: 3.69, Scale: 0.0045}}}
	skewed     = mixture.Process{D: 0.36, Mixture: mixture.Mixture{
		Rho:  mixture.Rho{Form: mixture.InverseGamma, Alpha: 12, Scale: 0.012},
		Skew: mixture.Skew{Weight: 0.5, Shift: 6e-4, AlphaDown: 10, ScaleDown: 0.016},
	}}
	monday = market.Date(2001, 1, 1)
)

func clock(hour, minute int) market.TimeOfDay {
	return market.TimeOfDay(time.Duration(60*hour+minute) * time.Minute)
}

func simulated(p mixture.Process, grid Grid, days int) market.Series {
	s := market.Series{Meaning: market.Meaning{Type: market.Prices, StampEnd: true}}
	for t, price := range Simulate(p, grid, monday, days, 1) {
		s.Times, s.Values = append(s.Times, t), append(s.Values, price)
	}
	return s
}

func mustSample(t testing.TB, s market.Series, grid Grid) Days {
	t.Helper()
	days, err := Sample(s, grid)
	if err != nil {
		t.Fatal(err)
	}
	return days
}

// addBars appends bars whose close is the minute of the day at which they end.
func addBars(s *market.Series, day int, from, to market.TimeOfDay, length time.Duration) {
	for start := time.Duration(from); start < time.Duration(to); start += length {
		stamp := start
		if s.StampEnd {
			stamp += length
		}
		s.Times = append(s.Times, monday.Add(time.Duration(day)*market.Day+stamp))
		s.Values = append(s.Values, (start + length).Minutes())
	}
}

func TestABarIsKnownAtItsEnd(t *testing.T) {
	lengths := []time.Duration{5 * time.Minute, time.Minute, 10 * time.Minute, time.Second, 5 * time.Minute}
	for _, stampEnd := range []bool{false, true} {
		s := market.Series{Meaning: market.Meaning{StampEnd: stampEnd}}
		for day, length := range lengths {
			addBars(&s, day, clock(9, 30), clock(16, 0), length)
		}
		s.Times, s.Values = append(s.Times, s.Times[len(s.Times)-1].Add(17*time.Second)), append(s.Values, 1) // a stray stamp
		days := mustSample(t, s, thesisGrid).All
		if len(days) != len(lengths) {
			t.Fatalf("%d days, want %d", len(days), len(lengths))
		}
		for i, day := range days {
			if day.Flaw != "" || day.Price(0) != 580 || day.Price(20) != 780 {
				t.Errorf("%s bars, end stamps %v: flaw %q, prices %g to %g", lengths[i], stampEnd, day.Flaw, day.Price(0), day.Price(20))
			}
		}
	}
}

func TestThinBarsAndTicksAreToldApart(t *testing.T) {
	for unit, want := range map[time.Duration]time.Duration{time.Minute: time.Minute, time.Second: 0, time.Microsecond: 0} {
		for i := range 100 {
			rng, gaps := random.New(1, "gaps", i), make([]time.Duration, 60)
			for j := range gaps {
				gaps[j] = time.Duration(rng.ExpFloat64()*float64(max(4*unit, 20*time.Second))).Truncate(unit) + want
			}
			if got := barLength(gaps); got != want {
				t.Fatalf("stamps to the %s gave bars of %s", unit, got)
			}
		}
	}
}

func TestTheLastTickCountsIfLessThanAStepOld(t *testing.T) {
	grid := Grid{Start: clock(10, 0), Step: time.Minute, Steps: 2}
	var s market.Series
	for i, seconds := range []int{-7, 0, 0, 13, 59, 61, 86400, 86400 + 1, 86400 + 60, 86400 + 123} {
		s.Times, s.Values = append(s.Times, grid.Time(monday, 0).Add(time.Duration(seconds)*time.Second)), append(s.Values, float64(i))
	}
	days := mustSample(t, s, grid)
	if got := days.All[0].Prices; days.Bar != 0 || !slices.Equal(got, []float64{2, 4, 5}) {
		t.Errorf("bar %s, prices %v", days.Bar, got)
	}
	if day := days.All[1]; day.Flaw != Hole || !math.IsNaN(day.Price(2)) {
		t.Errorf("a price exactly one step old was used: %+v", day)
	}
}

func TestDroppedDaysAreCounted(t *testing.T) {
	var s market.Series
	const bar = 5 * time.Minute
	addBars(&s, 0, clock(4, 0), clock(20, 0), bar)
	addBars(&s, 1, clock(9, 30), clock(13, 0), bar) // a half day that just fits
	addBars(&s, 2, clock(9, 30), clock(12, 0), bar)
	addBars(&s, 3, clock(11, 0), clock(16, 0), bar)
	addBars(&s, 4, clock(9, 30), clock(10, 0), bar)
	addBars(&s, 4, clock(10, 10), clock(16, 0), bar)
	addBars(&s, 6, clock(17, 0), clock(24, 0), bar)
	want := "2 of 6 days of 5m bars have a price every 10m from 09:40 to 13:00; " +
		"dropped: 1 (no price in the window), 1 (opens late), 1 (closes early), 1 (hole in the window)"
	if got := mustSample(t, s, thesisGrid).Describe(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDataThatCannotServe(t *testing.T) {
	var hourly, evening market.Series
	addBars(&hourly, 0, clock(9, 0), clock(16, 0), time.Hour)
	addBars(&evening, 0, clock(14, 30), clock(21, 0), time.Minute)
	for _, c := range []struct {
		series market.Series
		want   string
	}{
		{market.Series{Values: []float64{1, 2}}, "times of day"},
		{market.Series{Times: []market.Time{monday, monday.Add(market.Day)}, Values: []float64{1, 2}}, "one price a day"},
		{hourly, "bars are 1h long"},
		{evening, "timezone"},
	} {
		if _, err := Sample(c.series, thesisGrid); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error about %q", err, c.want)
		}
	}
}

func TestAYearAloneIsSampledAsAmongTheOthers(t *testing.T) {
	grid := Grid{Start: market.TimeOfDay(0), Step: time.Hour, Steps: 24}
	for seed := range 200 {
		// Bars round the clock over two new years, with holes, or else ticks.
		rng, prices := random.New(1, "test", seed), market.Series{Meaning: market.Meaning{StampEnd: seed%2 == 0}}
		for _, year := range []int{2001, 2002} {
			for at := market.Date(year, 12, 29); at < market.Date(year+1, 1, 4); at = at.Add(30 * time.Minute) {
				if rng.IntN(10) > 0 {
					prices.Times = append(prices.Times, at.Add(time.Duration(seed%3/2*rng.IntN(1000))*time.Second))
					prices.Values = append(prices.Values, 100+rng.Float64())
				}
			}
		}
		all := grid.sampleDates(prices, splitDates(prices.Times))
		for year := 2001; year <= 2003; year++ {
			from, to := YearPrices(prices.Times, year)
			part := market.Series{Times: prices.Times[from:to], Values: prices.Values[from:to], Meaning: prices.Meaning}
			got, want := SampleYear(part, grid, year).All, all.Between(year, year).All
			if len(want) < 3 || fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("seed %d, %d:\n%v\nwant\n%v", seed, year, got, want)
			}
		}
	}
}
