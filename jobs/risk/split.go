package risk

import (
	"math"
	"slices"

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
	if most := len(y) - horizon; train < float64(least) || train > float64(most) {
		return 0, kind.Invalid("train", "takes %.0f of the %d returns; the fit needs at least %d, and at most %d leave something to test", train, len(y), least, most)
	}
	return int(train), nil
}

// riskWindow is one fit, on the returns [From, Test), and its forecasts, whose
// first steps are the returns [Test, To).
type riskWindow struct {
	Year           *int // nil for a single split
	From, Test, To int
}

// defaultTrainYears is the default of train_years.
const defaultTrainYears = 15

// yearlyWindows returns a window for each of the years, or for all that can be tested.
func yearlyWindows(returns market.Series, years []int, trainYears int) ([]riskWindow, error) {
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
		return nil, kind.Invalid("train_years", "is %d, but the data runs from %d to %d, so no year can be tested; lower it, or split with train", trainYears, begin, last)
	}
	var windows []riskWindow
	for _, year := range years {
		switch {
		case year < first || year > last:
			return nil, kind.Invalid("years", "has %d, but with train_years %d only %s can be tested", year, trainYears, study.YearSpan(first, last))
		case start(year) == start(year+1):
			return nil, kind.Invalid("years", "has %d, in which the data has no return", year)
		}
	}
	for year := first; year <= last; year++ {
		if len(years) == 0 || slices.Contains(years, year) {
			windows = append(windows, riskWindow{
				Year: new(year), From: start(year - trainYears), Test: start(year), To: start(year + 1),
			})
		}
	}
	return windows, nil
}
