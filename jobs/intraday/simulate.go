package intraday

import (
	"fmt"
	"math"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type intradaySimulateParams struct {
	study.MixtureParams
	Days int         `key:"days" default:"1000" min:"1" max:"1000000" doc:"Number of weekdays; a year has about 261."`
	From market.Time `key:"from" default:"2000-01-03" doc:"Date of the first day."`
	intradayGrid
}

type intradayBarRow struct {
	Time  market.Time `col:"time" doc:"End of the bar."`
	Close float64     `col:"close" doc:"Price at that time. The first is 100, and none changes overnight."`
}

var intradayBars = kind.NewTable[intradayBarRow]("bars", "The simulated prices.").
	AsData(kind.AsData{Column: "close", Meaning: market.Meaning{Type: market.Prices, StampEnd: true}})

func simulateKind() *kind.Kind {
	return kind.Define(kind.Definition[intradaySimulateParams]{
		Name: "intraday.simulate", Method: 1,
		Doc:    "Simulates intraday prices, each day an independent history of the ensemble model. It needs d, alpha and scale.",
		Tables: kind.Tables{intradayBars},
		Check: func(p intradaySimulateParams) error {
			switch {
			case p.D == nil:
				return kind.Invalid("d", "is required; the thesis finds 0.36 for the S&P 500")
			case p.Alpha == nil:
				return kind.Invalid("alpha", "is required; the thesis finds 3.69, with scale 0.0045, for the S&P 500")
			case p.From == market.NoTime:
				return kind.Invalid("from", "must be a date")
			case p.Days > study.MaxSimulatedRows/(p.Steps+1):
				return kind.Invalid("days", "would write more than %d prices; with %d steps set it to at most %d", study.MaxSimulatedRows, p.Steps, study.MaxSimulatedRows/(p.Steps+1))
			}
			if err := p.checkGrid(); err != nil {
				return err
			}
			return p.CheckMixture()
		},
		Finish: func(c *kind.Job, p intradaySimulateParams) error {
			for time, price := range intraday.Simulate(p.Process(), p.grid(), p.From, p.Days, c.Seed()) {
				if price == 0 || math.IsInf(price, 0) {
					return fmt.Errorf("the price reaches %g at %s; lower scale, which is in log returns, or thin the tail", price, time.Stamp())
				}
				if err := c.Context().Err(); err != nil {
					return err
				}
				intradayBars.Emit(c, intradayBarRow{Time: time, Close: price})
			}
			return nil
		},
		Figures: []figure.Figure{{
			Name: "prices", Title: "Simulated prices", Table: "bars",
			X: figure.Axis{Column: "time", Label: "time"}, Y: figure.Axis{Column: "close", Label: "price"},
			Layers: []figure.Layer{{}},
		}},
	})
}
