// Package league ranks models by the losses of their forecasts, on one series
// or on many, and says how sure the ranking is.
//
//	sheet.go  the losses of the forecasts that all the models share
//	pool.go   many series as one
//	rank.go   the standings, and the tests of pairs
package league

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A Loss is a way to judge forecasts.
type Loss int

// The losses. Those of VaR and ES are means over the levels.
const (
	Log Loss = iota // minus the log score
	FZ
	Quantile
	losses
)

// Day places a forecast in time, in any unit that the models share.
type Day struct{ Origin, Target int64 }

// Forecast is one forecast at all of its model's levels. An error is NaN where nothing was simulated.
type Forecast struct {
	Day
	Realized, LogScore, LogScoreSE float64
	Tails                          []risk.Tail
}

// Entry is one model's forecasts of a series, in rising time.
type Entry struct {
	Model     string
	Levels    []float64
	Forecasts []Forecast
}

// Record is a model's losses on each day of a Sheet.
type Record struct {
	Model  string
	Losses [losses][]float64
	// Noise bounds the simulation error of each loss. It is nil for exact forecasts.
	Noise      [losses][]float64
	TailWeight float64 // see risk.TailWeight
}

// Sheet is the losses of several models on the same days.
type Sheet struct {
	Days    []Day
	Levels  []float64
	Horizon int
	N       int // forecasts of each model: more than the days, if it pools series
	Records []Record
}

// NewSheet scores the entries on the days and levels that all of them have,
// which may be none. It refuses entries that forecast different returns.
func NewSheet(entries []Entry, horizon int) (Sheet, error) {
	s := Sheet{Levels: slices.Clone(entries[0].Levels), Horizon: horizon}
	for _, e := range entries {
		s.Levels = slices.DeleteFunc(s.Levels, func(level float64) bool { return !slices.Contains(e.Levels, level) })
	}
	shared := sharedForecasts(entries)
	for _, f := range shared[0] {
		s.Days = append(s.Days, f.Day)
	}
	s.N = len(s.Days)
	for m, e := range entries {
		if err := checkRealized(entries[0].Model, e.Model, shared[0], shared[m]); err != nil {
			return s, err
		}
		s.Records = append(s.Records, newRecord(e, shared[m], s.Levels))
	}
	return s, nil
}

// sharedForecasts returns each entry's forecasts for the days that all have.
func sharedForecasts(entries []Entry) [][]Forecast {
	shared, next := make([][]Forecast, len(entries)), make([]int, len(entries))
	for _, first := range entries[0].Forecasts {
		inAll := true
		for m, e := range entries {
			for next[m] < len(e.Forecasts) && e.Forecasts[next[m]].Target < first.Target {
				next[m]++
			}
			inAll = inAll && next[m] < len(e.Forecasts) && e.Forecasts[next[m]].Target == first.Target
		}
		for m := 0; inAll && m < len(entries); m++ {
			shared[m] = append(shared[m], entries[m].Forecasts[next[m]])
			next[m]++
		}
	}
	return shared
}

func checkRealized(first, second string, a, b []Forecast) error {
	var sizeA, sizeB float64
	for t := range a {
		sizeA += math.Abs(a[t].Realized)
		sizeB += math.Abs(b[t].Realized)
	}
	if ratio := sizeB / sizeA; ratio > 5 || ratio < 0.2 {
		return fmt.Errorf("the returns that %s forecasts are %.3g times those of %s, so their units differ; backtest both on the same data entry", second, ratio, first)
	}
	for t := range a {
		if math.Abs(a[t].Realized-b[t].Realized) > 1e-6*sizeA/float64(len(a)) {
			return fmt.Errorf("%s and %s forecast different returns: shared forecast %d has realized %g in one and %g in the other; backtest both on the same data entry",
				first, second, t+1, a[t].Realized, b[t].Realized)
		}
	}
	return nil
}

func newRecord(e Entry, forecasts []Forecast, levels []float64) Record {
	r := Record{Model: e.Model}
	for loss := range losses {
		r.Losses[loss], r.Noise[loss] = make([]float64, len(forecasts)), make([]float64, len(forecasts))
	}
	var weight risk.TailWeight
	for t, f := range forecasts {
		r.Losses[Log][t], r.Noise[Log][t] = -f.LogScore, known(f.LogScoreSE)
		for _, level := range levels {
			tail, share := f.Tails[slices.Index(e.Levels, level)], 1/float64(len(levels))
			weight.Add(tail)
			fz, pinball := risk.FZ0(level, f.Realized, tail.VaR, tail.ES), risk.Pinball(level, f.Realized, tail.VaR)
			r.Losses[FZ][t] += share * fz
			r.Losses[Quantile][t] += share * pinball
			if tail.VaRSE > 0 {
				// The errors of VaR and ES, and of the levels, are taken to add up, which is the most that they can.
				moved := risk.Tail{VaR: tail.VaR + tail.VaRSE, ES: tail.ES + known(tail.ESSE)}
				r.Noise[FZ][t] += share * known(risk.FZ0(level, f.Realized, moved.VaR, moved.ES)-fz)
				r.Noise[Quantile][t] += share * known(risk.Pinball(level, f.Realized, moved.VaR)-pinball)
			}
		}
	}
	for loss, noise := range r.Noise {
		if stats.Sum(noise) == 0 {
			r.Noise[loss] = nil
		}
	}
	r.TailWeight = weight.Share()
	return r
}

// known returns the size of an error, or 0 if there is none.
func known(se float64) float64 {
	if math.IsNaN(se) {
		return 0
	}
	return math.Abs(se)
}

// Mean returns a model's mean loss, which is NaN if any forecast lacks it.
func (s Sheet) Mean(model int, loss Loss) float64 {
	mean := stats.Mean(s.Records[model].Losses[loss])
	if math.IsInf(mean, 0) || loss != Log && len(s.Levels) == 0 {
		return math.NaN()
	}
	return mean
}

// Lacking returns the first model that has no such loss, or "".
func (s Sheet) Lacking(loss Loss) string {
	for m, r := range s.Records {
		if math.IsNaN(s.Mean(m, loss)) {
			return r.Model
		}
	}
	return ""
}

// Overlap returns the most forecasts in a row that share a return.
func (s Sheet) Overlap() int {
	most := 1
	for t, day := range s.Days {
		first, found := slices.BinarySearchFunc(s.Days[:t], day.Origin, func(d Day, origin int64) int { return cmp.Compare(d.Target, origin) })
		if found {
			first++
		}
		most = max(most, t+1-first)
	}
	// Where series are pooled, a gap in one of them spans many days of the others.
	return min(most, s.Horizon)
}
