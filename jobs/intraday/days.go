package intraday

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// intradayGrid is the part of each day that the intraday kinds model.
type intradayGrid struct {
	Start market.TimeOfDay `key:"start" of:"day" default:"09:40" doc:"Time of a day's first price, on the data's clock."`
	Step  time.Duration    `key:"step" of:"day" default:"10m" min:"1s" max:"12h" doc:"Length of a return."`
	Steps int              `key:"steps" of:"day" default:"20" min:"2" max:"1440" doc:"Returns in a day's history."`
}

func (p intradayGrid) grid() intraday.Grid { return intraday.Grid(p) }

func (p intradayGrid) checkGrid() error {
	if room := int((market.Day - time.Duration(p.Start)) / p.Step); p.Steps > room {
		return kind.Invalid("steps", "runs past midnight: from %s there is room for %d of %s", p.Start, room, intraday.Span(p.Step))
	}
	return nil
}

func (p intradayGrid) days(in *kind.Inputs) (intraday.Days, error) {
	prices, err := in.Prices()
	if err != nil {
		return intraday.Days{}, err
	}
	return intraday.Sample(prices, p.grid())
}

// intradayProcess is the ensemble model of a kind that fits what is not given.
type intradayProcess struct {
	study.MixtureParams
	Fit mixture.Method `key:"fit" of:"mixture_fit" default:"collapse" enum:"collapse,chi2,joint" doc:"How an absent mixture is fitted: by the likelihood of the pooled sums divided by t^d, by the χ² of their histogram, or by the likelihood of whole days."`
}

func (p intradayProcess) calibrate(ctx context.Context, days intraday.Days) (mixture.Estimate, error) {
	return p.Estimate(ctx, days.Ensemble(), p.Fit)
}

// intradayParams are those of a kind that sets the model beside all the days.
type intradayParams struct {
	intradayGrid
	intradayProcess
}

func (p intradayParams) check() error {
	if err := p.checkGrid(); err != nil {
		return err
	}
	return p.CheckMixture()
}

// needDays refuses data with too few complete days, or without movement in them.
func (p intradayParams) needDays(c *kind.Planner) (int, error) {
	days, err := p.days(&c.Inputs)
	if err != nil {
		return 0, err
	}
	ensemble := days.Ensemble()
	if len(ensemble) < mixture.MinHistories {
		return 0, kind.TooShort(fmt.Errorf("an ensemble needs at least %d complete days, and only %s", mixture.MinHistories, days.Describe()))
	}
	return len(ensemble), study.CheckReturns(slices.Concat(ensemble...), 0, "")
}

// describeDays tells the user what became of the data.
func describeDays(c *kind.Job, days intraday.Days) {
	// Markets that trade round the clock have a part of a day each weekend.
	if 4*len(days.Complete()) < 3*len(days.All) {
		c.Warn("only %s", days.Describe())
	} else {
		c.Note("%s", days.Describe())
	}
	if share := days.Unchanged(); share > 0.25 {
		c.Warn("%.0f%% of the returns are exactly zero, which the model does not allow for; try a longer step", 100*share)
	}
	if days.Bar > 0 && days.Step%days.Bar != 0 {
		c.Warn("step %s is not a multiple of the %s bars, so the returns differ in length", intraday.Span(days.Step), intraday.Span(days.Bar))
	}
}

const unusableEnsemble = "the days' sums do not spread out with time, or too many of them are zero, so the model cannot be fitted; try a longer step"
