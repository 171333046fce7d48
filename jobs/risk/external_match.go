package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// defaultLevels is the default of `levels`, which for a file stands for all that it has.
var defaultLevels = []float64{0.01, 0.05, 0.1, 0.9, 0.95, 0.99}

// sameLevel allows for the rounding of a level as it is read.
func sameLevel(a, b float64) bool { return math.Abs(a-b) < 1e-7 }

// levels returns those to test.
func (a *audit) levels(asked []float64) ([]float64, error) {
	var have []float64
	for _, row := range a.file.Rows {
		if i, found := slices.BinarySearch(have, row.Level); !found {
			have = slices.Insert(have, i, row.Level)
		}
	}
	if slices.Equal(asked, defaultLevels) {
		return have, nil
	}
	for _, level := range asked {
		if !slices.ContainsFunc(have, func(other float64) bool { return sameLevel(level, other) }) {
			return nil, kind.Invalid("levels", "has %v, and %s has only the %s, as probabilities of a return below the value-at-risk; "+
				"choose among those, or remove levels to test them all", level, a.name, listLevels(have))
		}
	}
	return asked, nil
}

// matched is a file's forecasts, each beside the return that it is for.
type matched struct {
	forecasts []risk.Forecast
	stated    []float64 // what the file says was realized, for each; NaN if nothing

	// These count the file's other times.
	outside    int // its return, or the one before, lies beyond the data
	incomplete int // it lacks a level
	unknown    []market.Time
}

func match(file market.Forecasts, returns market.Series, q risk.Question) (m matched) {
	for rows := file.Rows; len(rows) > 0; {
		n := 1
		for n < len(rows) && rows[n].Time == rows[0].Time && rows[n].T == rows[0].T {
			n++
		}
		m.add(rows[:n], file.Dated, returns, q)
		rows = rows[n:]
	}
	return m
}

// add takes the rows of one time.
func (m *matched) add(rows []market.Forecast, dated market.Dating, returns market.Series, q risk.Question) {
	origin, found := rows[0].T-1, true
	if time := rows[0].Time; time != market.NoTime {
		origin, found = slices.BinarySearch(returns.Times, time)
	}
	if !found && origin > 0 && origin < len(returns.Times) {
		m.unknown = append(m.unknown, rows[0].Time)
		return
	}
	if dated != market.ByOrigin {
		origin -= q.Horizon
	}
	if !found || origin < 0 || origin+q.Horizon >= len(returns.Values) {
		m.outside++
		return
	}
	f, stated := risk.Forecast{Origin: origin, Realized: q.Target(returns.Values, origin), LogScore: math.NaN()}, math.NaN()
	for _, level := range q.Levels {
		i := slices.IndexFunc(rows, func(row market.Forecast) bool { return sameLevel(row.Level, level) })
		if i < 0 {
			m.incomplete++
			return
		}
		f.Tails = append(f.Tails, risk.Tail{VaR: rows[i].VaR, ES: rows[i].ES, VaRSE: math.NaN(), ESSE: math.NaN()})
	}
	for _, row := range rows {
		if math.IsNaN(f.LogScore) {
			f.LogScore = row.LogScore
		}
		if math.IsNaN(stated) {
			stated = row.Realized
		}
	}
	m.forecasts, m.stated = append(m.forecasts, f), append(m.stated, stated)
}

// checkDates refuses a file whose times are not those of the returns, and says what is left out.
func (a *audit) checkDates(m matched, q risk.Question) error {
	first, last := a.file.Rows[0], a.file.Rows[len(a.file.Rows)-1]
	switch {
	case first.Time != market.NoTime && a.returns.Times == nil:
		return a.fault("have dates, and the returns have none; number them from 1 in a column t, and set time_column: none in the file's data entry")
	case len(m.forecasts) == 0 && m.incomplete > 0:
		return a.fault("never give the %s for one return; test them apart, with levels in the grid", listLevels(q.Levels))
	case len(m.forecasts) == 0:
		err := a.fault("run from %s to %s, and none is for one of the returns, which run from %s to %s; %s",
			rowName(first), rowName(last), a.when(0), a.when(len(a.returns.Values)-1), datesRemedy)
		if m.unknown == nil {
			return kind.TooShort(err)
		}
		return err
	}
	from, to := m.forecasts[0].Origin, m.forecasts[len(m.forecasts)-1].Origin
	missing := to - from + 1 - len(m.forecasts)
	// Dates that are a calendar day off miss one trading day in five, and have one too many.
	if tenth := len(m.forecasts) / 10; len(m.unknown) > tenth && missing > tenth {
		return a.fault("have %d dates on which the data has no return, the first %s (a %s), and none for %d returns; %s",
			len(m.unknown), m.unknown[0], m.unknown[0].Std().Weekday(), missing, datesRemedy)
	}
	if len(m.unknown) > 0 {
		a.warn("%d dates of %s are left out, because the data has no return on them; the first is %s", len(m.unknown), a.name, m.unknown[0])
	}
	if m.outside > 0 {
		a.note("the dates of %s that lie beyond the ends of the data are left out: %d in all", a.name, m.outside)
	}
	return nil
}

// checkGaps warns of forecasts that are not evenly spaced among the origins of the test.
func (a *audit) checkGaps(forecasts []risk.Forecast, schedule []fitSeries, horizon int) {
	var steps []int
	for i := 1; i < len(forecasts); i++ {
		between := risk.Origins(forecasts[i-1].Origin, forecasts[i].Origin, 1)
		steps = append(steps, len(slices.DeleteFunc(between, func(origin int) bool { return !covers(schedule, origin) })))
	}
	if len(steps) == 0 || slices.Min(steps) == slices.Max(steps) {
		return
	}
	usual, missing := slices.Min(steps), 0
	for _, step := range steps {
		missing += step - 1
	}
	first := slices.IndexFunc(steps, func(step int) bool { return step > usual })
	a.warn("%s has gaps, the first after %s: %d of the %d returns that it spans lack a forecast, at some level or all; they are left out, "+
		"for the rival too, which flatters a model that failed on the hard days", a.name, a.when(forecasts[first].Origin+horizon), missing, missing+len(forecasts))
}

const datesRemedy = "date each row as the data dates its return, by trading days and in its time zone, and see that date_format is right"

func rowName(row market.Forecast) string {
	return cmp.Or(row.Time.String(), fmt.Sprint("return ", row.T))
}
