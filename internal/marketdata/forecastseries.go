package marketdata

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// file makes a series of the records of each symbol that is wanted.
func (r *forecastReader) file() (ForecastFile, error) {
	if len(r.records) == 0 {
		return ForecastFile{}, fmt.Errorf("%s: no row has a value-at-risk", r.first.Name)
	}
	symbols, err := r.chosen()
	if err != nil {
		return ForecastFile{}, err
	}
	if err := r.checkTail(); err != nil {
		return ForecastFile{}, err
	}
	file, daily := ForecastFile{Dated: r.Dated}, r.isDaily()
	for _, symbol := range symbols {
		rows, err := r.series(r.records[symbol], daily)
		if err != nil {
			return ForecastFile{}, err
		}
		if r.Symbol != "" {
			symbol = ""
		}
		if len(rows) > 0 {
			file.Series = append(file.Series, ForecastSeries{Symbol: symbol, Rows: rows})
		}
	}
	if file.Series == nil {
		return ForecastFile{}, fmt.Errorf("from, to and hours leave no forecast of %s; widen them", r.first.Name)
	}
	r.describe(file.Series)
	var guessed []string
	if r.first.format.GuessedPage {
		guessed = symbols
	}
	r.summary.noteSpellings(symbols, guessed)
	file.Summary = r.summary
	return file, nil
}

// chosen returns the symbols that the options symbol and symbols keep.
func (r *forecastReader) chosen() ([]string, error) {
	all, key, wanted := slices.Sorted(maps.Keys(r.records)), "symbols", r.Symbols
	if r.Symbol != "" && r.Symbol != everySymbol {
		key, wanted = "symbol", []string{r.Symbol}
	}
	if wanted == nil || r.takesAll() {
		return all, nil
	}
	var chosen []string
	for _, name := range wanted {
		i := slices.Index(all, name)
		if i < 0 {
			i = slices.IndexFunc(all, func(symbol string) bool { return strings.EqualFold(symbol, name) })
		}
		switch {
		case all[0] == "":
			return nil, optionErrorf(key, "%s has no column of tickers; it has %s", r.first.Name, describe(r.first.columns))
		case i < 0:
			return nil, optionErrorf(key, "%s has no forecasts of %q; it has %s", r.first.Name, name, words.List(all))
		}
		chosen = append(chosen, all[i])
	}
	slices.Sort(chosen)
	return slices.Compact(chosen), nil
}

// isDaily reports whether only the dates count, as for a series with one row a day.
func (r *forecastReader) isDaily() bool {
	if !r.offMidnight {
		return true
	}
	for _, records := range r.records {
		slices.SortStableFunc(records, func(a, b forecastRecord) int { return cmp.Compare(a.instant, b.instant) })
		for i := 1; i < len(records); i++ {
			if step := elapsed(market.Time(records[i-1].instant), market.Time(records[i].instant)); step > 0 && step < shortestDay {
				return false
			}
		}
	}
	return true
}

// series puts one symbol's records in volsweep's conventions and in order, each once.
func (r *forecastReader) series(records []forecastRecord, daily bool) ([]market.Forecast, error) {
	for i := range records {
		r.convert(&records[i], daily)
	}
	order := func(a, b forecastRecord) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.T, b.T), cmp.Compare(a.Level, b.Level))
	}
	slices.SortStableFunc(records, order)
	var rows []market.Forecast
	for i, rec := range records {
		repeats := i > 0 && order(records[i-1], rec) == 0
		switch {
		case rec.Time != market.NoTime && !r.window.holds(rec.Time, r.meaning.StampEnd):
			r.summary.Dropped.Outside++
		case !repeats:
			rows = append(rows, rec.Forecast)
		case rec.VaR == records[i-1].VaR && cmp.Compare(rec.ES, records[i-1].ES) == 0:
			r.summary.Dropped.Repeated++
		default:
			return nil, r.twice(&records[i-1], &rec)
		}
	}
	return rows, cmp.Or(r.checkSigns(records), r.checkShortfalls(records))
}

func (r *forecastReader) convert(rec *forecastRecord, daily bool) {
	rec.Time = rec.wall
	if daily && rec.wall != market.NoTime {
		rec.Time = r.dateOf(&rec.record)
	}
	if r.Sign == lossSign {
		rec.VaR, rec.ES = 0-rec.VaR, 0-rec.ES // unlike -x, never a negative zero
	}
	if r.lowerOnly() && rec.Level > 0.5 {
		rec.Level = roundLevel(1 - rec.Level)
	}
}

// lowerOnly reports whether every level is about the lower tail, so that 0.99 means 0.01.
func (s *settings) lowerOnly() bool { return s.Sign == lossSign || s.Confidence }

func (r *forecastReader) twice(a, b *forecastRecord) error {
	where, remedy := r.at(&a.record)+" and "+r.at(&b.record)+" give", "keep one model and one horizon in a file, or pick one's rows with symbol_column and symbol"
	if a.place == b.place && a.table == b.table {
		where, remedy = r.at(&a.record)+" gives", "keep one column for each level, or pick one with column"
	}
	if r.lowerOnly() {
		remedy += "; with sign: loss or confidence: true, 0.99 and 0.01 are one level"
	}
	return fmt.Errorf("%s two forecasts of one return at level %v, which %w; %s", where, a.Level, errDiffer, remedy)
}

// checkTail refuses a file that reads both ways: a positive number at 99% is
// either a long position's loss or the upper quantile of the return.
func (r *forecastReader) checkTail() error {
	positive, all := 0, 0
	for _, records := range r.records {
		for _, rec := range records {
			if rec.Level > 0.5 && rec.VaR > 0 {
				positive++
			}
			if rec.Level <= 0.5 {
				return nil
			}
			all++
		}
	}
	if r.Sign != "" || r.Confidence || 2*positive <= all {
		return nil
	}
	return fmt.Errorf("%s has positive numbers at levels above 0.5 only, which reads both ways; in its data entry set sign: loss "+
		"if they are the losses of a long position, or sign: return if they are upper quantiles of the return", r.first.Name)
}

// farTail is the probability within which a quantile of a return has the sign of its tail.
const farTail = 0.1 + 1e-9

// checkSigns refuses a level at which most values lie on the wrong side of zero.
func (r *forecastReader) checkSigns(records []forecastRecord) error {
	balance := map[float64]int{} // the wrong signs less the right ones
	isWrong := func(rec forecastRecord) bool { return rec.VaR*(rec.Level-0.5) < 0 }
	for _, rec := range records {
		if isWrong(rec) {
			balance[rec.Level]++
		} else {
			balance[rec.Level]--
		}
	}
	for _, rec := range records {
		if min(rec.Level, 1-rec.Level) > farTail || !isWrong(rec) || balance[rec.Level] <= 0 {
			continue
		}
		at := r.at(&rec.record)
		switch {
		case r.Sign == lossSign:
			return optionErrorf("sign", "%s: the value-at-risk is %.4g, and mostly negative, so it is not a loss; remove sign: loss", at, -rec.VaR)
		case rec.Level > 0.5:
			return fmt.Errorf("%s: the value-at-risk at level %v is %.4g, and mostly negative; a level is the probability of a return below it, "+
				"so if %[2]v means %[4]v, set confidence: true in the file's data entry", at, rec.Level, rec.VaR, roundLevel(1-rec.Level))
		}
		return fmt.Errorf("%s: the value-at-risk at level %v is %.4g, and mostly positive, but a quantile in the lower tail is negative; "+
			"if it is a loss, set sign: loss in the file's data entry", at, rec.Level, rec.VaR)
	}
	return nil
}

// checkShortfalls refuses an expected shortfall that is not beyond its value-at-risk.
func (r *forecastReader) checkShortfalls(records []forecastRecord) error {
	for _, rec := range records {
		beyond := rec.ES - rec.VaR
		if rec.Level <= 0.5 {
			beyond = -beyond
		}
		if !(beyond < -1e-6*math.Abs(rec.VaR)) { // the margin is for single precision
			continue
		}
		risk, shortfall := rec.VaR, rec.ES
		if r.Sign == lossSign {
			risk, shortfall = -risk, -shortfall
		}
		remedy := "it is the mean return beyond the value-at-risk, so see that the two columns are not swapped, and are of one level and unit"
		if risk*shortfall < 0 {
			remedy = "give both the same sign"
		}
		return fmt.Errorf("%s: the expected shortfall %.7g lies inside the value-at-risk %.7g; %s", r.at(&rec.record), shortfall, risk, remedy)
	}
	return nil
}

func (r *forecastReader) describe(all []ForecastSeries) {
	s, levels, shortest := &r.summary, map[float64]bool{}, time.Duration(math.MaxInt64)
	s.Holds, s.First, s.Last, s.Spacing = ForecastValues, all[0].Rows[0].Time, all[0].Rows[0].Time, "undated"
	shortfalls, scores := false, false
	for _, series := range all {
		for i, row := range series.Rows {
			if i > 0 && row.Time > series.Rows[i-1].Time {
				shortest = min(shortest, elapsed(series.Rows[i-1].Time, row.Time))
				s.Spacing = spacingName(shortest)
			}
			s.First, s.Last, levels[row.Level] = min(s.First, row.Time), max(s.Last, row.Time), true
			shortfalls, scores = shortfalls || !math.IsNaN(row.ES), scores || !math.IsNaN(row.LogScore)
		}
		s.Kept += len(series.Rows)
	}
	holds := fmt.Sprintf("value-at-risk at %s", strings.Join(lines(slices.Sorted(maps.Keys(levels)), func(x float64) string { return fmt.Sprint(x) }), ", "))
	if shortfalls {
		holds += ", expected shortfall"
	}
	if scores {
		holds += ", log scores"
	}
	if all[0].Symbol != "" {
		holds += ", of " + words.Count(len(all), "symbol")
	}
	s.Notes = slices.Insert(s.Notes, 0, holds)
	if r.Dated == market.ByOrigin {
		s.note("a row is dated by the last return that it had seen")
	}
	for _, series := range all {
		i := slices.IndexFunc(series.Rows, func(f market.Forecast) bool {
			return slices.Contains(nines, f.VaR) || slices.Contains(nines, f.Realized)
		})
		if i >= 0 && !r.codes.none {
			s.note("kept numbers that look like a code for a missing value; if they are, set missing: %v", codeIn(series.Rows[i]))
			break
		}
	}
	if n := s.Dropped.Missing; n > 0 {
		s.note("%s had no value-at-risk", words.Count(n, "cell"))
	}
}

func codeIn(f market.Forecast) float64 {
	if slices.Contains(nines, f.VaR) {
		return f.VaR
	}
	return f.Realized
}
