package risk

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// trainSplit cuts a series once, into a training and a test part.
type trainSplit struct {
	Train *float64 `key:"train" above:"0" doc:"Returns at the start that are used for fitting: their number or, below 1, their share. Default 0.75."`
}

func (p trainSplit) check() error {
	if p.Train != nil && *p.Train > 1 && *p.Train != math.Trunc(*p.Train) {
		return kind.Invalid("train", "must be a whole number of returns, or a share below 1")
	}
	return nil
}

// cut returns the length of the training part of y, after which a forecast
// horizon steps ahead must still fit.
func (p trainSplit) cut(y []float64, least, horizon int) (int, error) {
	if err := study.CheckReturns(y, least+horizon, "this backtest"); err != nil {
		return 0, err
	}
	train := 0.75
	if p.Train != nil {
		train = *p.Train
	}
	if train < 1 {
		train *= float64(len(y))
	}
	train = math.Floor(train)
	switch most := len(y) - horizon; {
	case train > float64(most):
		return 0, kind.TooShort(kind.Invalid("train", "is %.0f returns, and the series has only %d; at most %d would leave something to test", train, len(y), most))
	case train < float64(least):
		err := kind.Invalid("train", "takes %.0f of the %d returns, but the fit needs at least %d", train, len(y), least)
		if p.Train != nil && *p.Train >= 1 {
			return 0, err // no length of data would do
		}
		return 0, kind.TooShort(err)
	}
	return int(train), nil
}

// fitSeries is Count fits. The first is on the returns [From, Test), and each
// of the others is Step returns later. A fit makes the forecasts whose first
// step is among the Step returns after its window.
type fitSeries struct {
	From, Test, Step, Count int
	Expanding               bool `json:",omitempty"` // From stays where it is
	Year                    *int `json:",omitempty"` // that is tested, in a yearly backtest
}

// window returns the returns of fit k, from 0.
func (s fitSeries) window(k int) risk.Window {
	if s.Expanding {
		return risk.Window{From: s.From, To: s.Test + k*s.Step}
	}
	return risk.Window{From: s.From + k*s.Step, To: s.Test + k*s.Step}
}

// at returns the fit that forecasts at an origin: the last one that ends there or before.
func (s fitSeries) at(origin int) int {
	if s.Count == 1 {
		return 0
	}
	return min((origin+1-s.Test)/s.Step, s.Count-1)
}

// defaultWindow is the default of train with refit.
const defaultWindow = 1000

// defaultTrainYears is the default of train_years.
const defaultTrainYears = 15

// yearlyFits returns a fit for each of the years, or for all that can be tested.
func yearlyFits(returns market.Series, years []int, trainYears int) ([]fitSeries, error) {
	if returns.Times == nil {
		return nil, kind.Invalid("years", "and train_years need dated data; split undated returns with train")
	}
	start := func(year int) int {
		i, _ := slices.BinarySearch(returns.Times, market.Date(year, 1, 1))
		return i
	}
	begin, last := returns.Times[0].Year(), returns.Times[len(returns.Times)-1].Year()
	first := begin + trainYears
	if first > last {
		return nil, kind.TooShort(kind.Invalid("train_years", "is %d, but the data runs from %d to %d, so no year can be tested; lower it, or split with train", trainYears, begin, last))
	}
	var fits []fitSeries
	for _, year := range years {
		switch {
		case year < first || year > last:
			return nil, kind.TooShort(kind.Invalid("years", "has %d, but with train_years %d only %s can be tested", year, trainYears, study.YearSpan(first, last)))
		case start(year) == start(year+1):
			return nil, kind.TooShort(kind.Invalid("years", "has %d, in which the data has no return", year))
		}
	}
	for year := first; year <= last; year++ {
		if len(years) == 0 || slices.Contains(years, year) {
			test := start(year)
			fits = append(fits, fitSeries{From: start(year - trainYears), Test: test, Step: start(year+1) - test, Count: 1, Year: new(year)})
		}
	}
	return fits, nil
}
