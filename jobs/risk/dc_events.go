package risk

import (
	"slices"

	"github.com/volsweep/volsweep/internal/model/dc"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type dcThreshold struct {
	Threshold float64 `key:"threshold" of:"threshold" default:"0.005" above:"0" below:"1" doc:"Move from the running extreme that confirms a change of direction, as a fraction: 0.001 is 0.1%."`
}

type dcEventRow struct {
	Time         market.Time `col:"time" doc:"Time of the price that confirms the event."`
	T            int         `col:"t" doc:"Number of that price, from 1."`
	Direction    int         `col:"direction" doc:"1 up, -1 down."`
	Price        float64     `col:"price" doc:"That price."`
	ExtremeTime  market.Time `col:"extreme_time" doc:"Time of the low or high from which the change began."`
	ExtremeT     int         `col:"extreme_t" doc:"Number of that price."`
	ExtremePrice float64     `col:"extreme_price" doc:"That price."`
	Change       int         `col:"change_bars" doc:"Bars from the extreme to the confirmation."`
	Overshoot    *int        `col:"overshoot_bars" doc:"Bars from there to the next extreme; null for the last event."`
}

type dcSummaryRow struct {
	Events    int     `col:"events" doc:"Directional changes."`
	Up        int     `col:"up" doc:"Those upwards."`
	Down      int     `col:"down" doc:"Those downwards."`
	Change    float64 `col:"mean_change_bars" doc:"Mean bars from an extreme to its confirmation."`
	Overshoot float64 `col:"mean_overshoot_bars" doc:"Mean bars from a confirmation to the next extreme."`
	Ratio     float64 `col:"overshoot_ratio" doc:"The second mean divided by the first."`
	Size      float64 `col:"mean_overshoot" doc:"Mean relative move of an overshoot; in a continuous random walk it equals the threshold."`
}

func newDCSummaryRow(prices []float64, events []dc.Event) dcSummaryRow {
	s := dc.Summarize(prices, events)
	return dcSummaryRow{
		Events: len(events), Up: s.Up, Down: s.Down, Change: s.Change, Overshoot: s.Overshoot,
		Ratio: s.Overshoot / s.Change, Size: s.OvershootSize,
	}
}

var (
	dcEvents  = kind.NewTable[dcEventRow]("events", "Every directional change.")
	dcSummary = kind.NewTable[dcSummaryRow]("summary", "Counts and mean lengths.").AsHeadline()
)

func dcEventsKind() *kind.Kind {
	return kind.Define(kind.Definition[dcThreshold]{
		Name: "dc.events", Method: 1, Data: kind.Prices,
		Doc:    "Finds the directional changes of a price: its reversals by at least a threshold.",
		Tables: kind.Tables{dcSummary, dcEvents},
		Plan:   func(c *kind.Planner, _ dcThreshold) error { return study.NeedReturns(c, 2, "a change of direction") },
		Finish: finishDCEvents,
		Figures: []figure.Figure{{
			Name: "events", Title: "The price in intrinsic time", Table: "events",
			Caption: "The line joins the extremes. Each change is confirmed some way after its extreme.",
			X:       figure.Axis{Label: "bar"},
			Y:       figure.Axis{Label: "price"},
			Layers: []figure.Layer{
				{Mark: figure.Points, X: "t", Y: "price", Label: "confirmation"},
				{X: "extreme_t", Y: "extreme_price", Label: "extremes"},
			},
		}},
		Findings: dcEventsFindings,
	})
}

func finishDCEvents(c *kind.Job, p dcThreshold) error {
	prices, err := c.Prices()
	if err != nil {
		return err
	}
	events := dc.Events(prices.Values, p.Threshold)
	for k, e := range events {
		row := dcEventRow{
			Time: prices.Time(e.Confirmed), T: e.Confirmed + 1, Direction: e.Direction, Price: prices.Values[e.Confirmed],
			ExtremeTime: prices.Time(e.Extreme), ExtremeT: e.Extreme + 1, ExtremePrice: prices.Values[e.Extreme],
			Change: e.Confirmed - e.Extreme, Overshoot: nil,
		}
		if k+1 < len(events) {
			row.Overshoot = new(events[k+1].Extreme - e.Confirmed)
		}
		dcEvents.Emit(c, row)
	}
	dcSummary.Emit(c, newDCSummaryRow(prices.Values, events))
	if len(events) == 0 {
		span := slices.Max(prices.Values)/slices.Min(prices.Values) - 1
		c.Warn("there is no event: the highest price is %.3g above the lowest, and the threshold is %g (a fraction: 0.001 is 0.1%%)", span, p.Threshold)
	}
	return nil
}
