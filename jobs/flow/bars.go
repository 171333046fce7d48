package flow

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/model/flow"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type flowBarsParams struct {
	Bar        time.Duration     `key:"bar" default:"1m" min:"1s" max:"24h" doc:"Length of a bar."`
	Rule       flow.Rule         `key:"rule" default:"quote" enum:"quote,lee_ready,tick,side" doc:"How a trade is signed: at the ask or bid; against the midquote and then by tick; by the last change in price; or as the data states. Bars with a taker-buy volume are taken as they are."`
	SeasonDays int               `key:"season_days" default:"30" min:"0" max:"100000" doc:"Trading days before each day on which its seasonal curve is fitted; 0 leaves volumes unadjusted."`
	Open       *market.TimeOfDay `key:"open" doc:"Start of each day's first bar, such as 09:30. Without open and close, a day runs from the earliest bar with a trade on any day to the latest."`
	Close      *market.TimeOfDay `key:"close" doc:"End of each day's last bar, such as 16:00 or 24:00."`
}

type flowBarRow struct {
	Time         market.Time `col:"time" doc:"Start of the bar."`
	Buy          float64     `col:"buy" doc:"Buyer-initiated volume."`
	Sell         float64     `col:"sell" doc:"Seller-initiated volume."`
	Relative     float64     `col:"relative" doc:"buy / (buy + sell); 0.5 when both are 0."`
	Price        float64     `col:"price" doc:"Last price at the end of the bar; null before the day's first trade."`
	Bid          float64     `col:"bid" doc:"Bid at the last trade that had one that day."`
	Ask          float64     `col:"ask" doc:"Ask at the last trade that had one that day."`
	BuyAdjusted  float64     `col:"buy_adjusted" doc:"buy / buy_factor; null in the first season_days."`
	SellAdjusted float64     `col:"sell_adjusted" doc:"sell / sell_factor; null in the first season_days."`
	BuyFactor    float64     `col:"buy_factor" doc:"Seasonal buy volume, from earlier days only."`
	SellFactor   float64     `col:"sell_factor" doc:"Seasonal sell volume, from earlier days only."`
	Unsigned     float64     `col:"unsigned" doc:"Volume that the rule left unsigned."`
	Trades       int         `col:"trades" doc:"Number of trades. A bar in the data counts as two, a buy and a sell."`
}

// isBars reports whether a table's rows are flowBarRows.
func isBars(table kind.Source) bool { return table.Has("buy_factor") }

type flowSeasonRow struct {
	Series    string  `col:"series,key" doc:"buy or sell."`
	TimeOfDay string  `col:"time_of_day" doc:"Start of the bar."`
	Volume    float64 `col:"volume" doc:"Mean volume over the days that have a factor."`
	Factor    float64 `col:"factor" doc:"Mean seasonal factor over those days."`
	Low       float64 `col:"q05" doc:"5% quantile of the factor."`
	High      float64 `col:"q95" doc:"95% quantile of the factor."`
}

type flowTotals struct {
	Trades   int     `col:"trades" doc:"Number of trades, as in bars."`
	Buy      float64 `col:"buy" doc:"Buyer-initiated volume."`
	Sell     float64 `col:"sell" doc:"Seller-initiated volume."`
	Unsigned float64 `col:"unsigned" doc:"Volume that the rule left unsigned."`
	Bars     int     `col:"bars" doc:"Number of bars."`
	NoBuy    int     `col:"bars_without_buy" doc:"Bars with no buy volume."`
	NoSell   int     `col:"bars_without_sell" doc:"Bars with no sell volume."`
}

type flowDayRow struct {
	Time market.Time `col:"time" doc:"The day."`
	flowTotals
	BuyOrder  *int `col:"buy_order" doc:"Fourier order of the day's buy curve, chosen by BIC."`
	SellOrder *int `col:"sell_order" doc:"Fourier order of the day's sell curve."`
}

type flowSummaryRow struct {
	Days int `col:"days" doc:"Days with a trade."`
	flowTotals
}

var (
	flowBars = kind.NewTable[flowBarRow]("bars", "Signed volumes and prices, on the same full grid of bars each day.").
			AsData(kind.AsData{Column: "buy_adjusted", Meaning: market.Meaning{Type: market.Levels}})
	flowSeason  = kind.NewTable[flowSeasonRow]("season", "Volume and seasonal factor by time of day.")
	flowDays    = kind.NewTable[flowDayRow]("days", "Totals and seasonal orders of each day.")
	flowSummary = kind.NewTable[flowSummaryRow]("summary", "Totals of the sample.").AsHeadline()
)

func barsKind() *kind.Kind {
	return kind.Define(kind.Definition[flowBarsParams]{
		Name: "flow.bars", Method: 1, Data: kind.Trades,
		Doc:    "Signs trades and sums them into bars of buy and sell volume. Each day is adjusted by a seasonal curve fitted to the days before it.",
		Tables: kind.Tables{flowSummary, flowBars, flowSeason, flowDays},
		Check:  flowBarsParams.check,
		Finish: finishFlowBars,
		Figures: []figure.Figure{{
			Name: "season", Title: "Volume over the day", Caption: "The band holds the seasonal factors of 90% of the days.",
			Table: "season", Panels: []string{"series"},
			X: figure.Axis{Column: "time_of_day", Label: "time of day"}, Y: figure.Axis{Label: "volume in a bar"},
			Layers: []figure.Layer{
				{Mark: figure.Points, Y: "volume", Label: "mean volume"},
				{Mark: figure.Band, Low: "q05", High: "q95", Label: "seasonal factor"},
				{Y: "factor", Label: "seasonal factor"},
			},
		}, {
			Name: "days", Title: "Signed volume by day", Table: "days",
			X: figure.Axis{Column: "time", Label: "day"}, Y: figure.Axis{Label: "volume"},
			Layers: []figure.Layer{{Y: "buy", Label: "buy"}, {Y: "sell", Label: "sell"}},
		}},
		Findings: barsFindings,
	})
}

func (p flowBarsParams) check() error {
	switch {
	case p.Open == nil && p.Close != nil:
		return kind.Invalid("close", "needs open too")
	case p.Open != nil && p.Close == nil:
		return kind.Invalid("open", "needs close too")
	case p.Open != nil && *p.Close <= *p.Open:
		return kind.Invalid("close", "must be later than open; for a session across midnight, give the data a timezone in which it is not")
	case p.Bar%time.Second != 0:
		return kind.Invalid("bar", "must be a whole number of seconds")
	}
	return nil
}

func finishFlowBars(c *kind.Job, p flowBarsParams) error {
	var session flow.Session
	if p.Open != nil {
		session = flow.Session{Open: *p.Open, Close: *p.Close}
	}
	builder, read, fromBars := flow.NewBuilder(p.Bar, p.Rule, session), 0, false
	err := kind.Scan(c, c.Data(), func(t market.Trade) error {
		read++
		fromBars = fromBars || t.Span > 0
		return builder.Add(t)
	})
	if err != nil {
		return err
	}
	days, err := builder.Days()
	if err != nil {
		return err
	}
	buy, err := seasonOfSide(c, "buy", days, p.SeasonDays, func(b flow.Bar) float64 { return b.Buy })
	if err != nil {
		return err
	}
	sell, err := seasonOfSide(c, "sell", days, p.SeasonDays, func(b flow.Bar) float64 { return b.Sell })
	if err != nil {
		return err
	}

	summary := flowSummaryRow{Days: len(days)}
	for d, day := range days {
		if err := c.Context().Err(); err != nil {
			return err
		}
		row := flowDayRow{Time: day[0].Time.Midnight()}
		if d >= p.SeasonDays {
			row.BuyOrder, row.SellOrder = &buy[d].Order, &sell[d].Order
		}
		for i, b := range day {
			buyFactor, sellFactor := math.NaN(), math.NaN()
			if d >= p.SeasonDays {
				buyFactor, sellFactor = buy[d].Factors[i], sell[d].Factors[i]
			}
			flowBars.Emit(c, flowBarRow{
				Time: b.Time, Buy: b.Buy, Sell: b.Sell, Relative: b.Relative(), Price: b.Price, Bid: b.Bid, Ask: b.Ask,
				BuyAdjusted: b.Buy / buyFactor, SellAdjusted: b.Sell / sellFactor, BuyFactor: buyFactor,
				SellFactor: sellFactor, Unsigned: b.Unsigned, Trades: b.Trades,
			})
			row.add(b)
			summary.add(b)
		}
		flowDays.Emit(c, row)
	}
	flowSummary.Emit(c, summary)
	if read > summary.Trades {
		c.Note("%d trades outside %v to %v were left out", read-summary.Trades, p.Open, p.Close)
	}
	if fromBars {
		c.Note("the data holds bars, so the column trades counts a buy and a sell for each, not the trades within them")
	}
	remarkOnBars(c, p, summary, days[len(days)-1])
	return nil
}

func (t *flowTotals) add(b flow.Bar) {
	t.Bars++
	t.Trades += b.Trades
	t.Buy += b.Buy
	t.Sell += b.Sell
	t.Unsigned += b.Unsigned
	if b.Buy == 0 {
		t.NoBuy++
	}
	if b.Sell == 0 {
		t.NoSell++
	}
}

// seasonOfSide returns one side's curves and writes its rows of the season table.
func seasonOfSide(c *kind.Job, series string, days [][]flow.Bar, window int, volume func(flow.Bar) float64) ([]flow.Curve, error) {
	volumes := make([][]float64, len(days))
	for d, day := range days {
		for _, b := range day {
			volumes[d] = append(volumes[d], volume(b))
		}
	}
	curves, err := flow.Seasons(c.Context(), volumes, window)
	if err != nil || window >= len(days) {
		return curves, err
	}
	for i, b := range days[0] {
		var observed, factors []float64
		for d := window; d < len(days); d++ {
			observed, factors = append(observed, volumes[d][i]), append(factors, curves[d].Factors[i])
		}
		slices.Sort(factors)
		flowSeason.Emit(c, flowSeasonRow{
			Series: series, TimeOfDay: b.Time.OfDay().String(), Volume: stats.Mean(observed), Factor: stats.Mean(factors),
			Low: stats.Quantile(factors, 0.05), High: stats.Quantile(factors, 0.95),
		})
	}
	return curves, nil
}

func remarkOnBars(c *kind.Job, p flowBarsParams, s flowSummaryRow, lastDay []flow.Bar) {
	percent := func(part, whole float64) string { return fmt.Sprintf("%.0f%%", 100*part/whole) }
	if s.Days <= p.SeasonDays {
		c.Warn("no day is seasonally adjusted: season_days %d needs at least %d days, and the data has %d; lower it, or set it to 0",
			p.SeasonDays, p.SeasonDays+1, s.Days)
	}
	if bars := float64(s.Bars); float64(max(s.NoBuy, s.NoSell)) > 0.25*bars {
		c.Warn("%s of the bars have no buy volume and %s no sell volume, which weakens any fit to them; use a longer bar, or fewer hours",
			percent(float64(s.NoBuy), bars), percent(float64(s.NoSell), bars))
	}
	if total := s.Buy + s.Sell + s.Unsigned; s.Unsigned > 0 {
		c.Note("rule %s left %s of the volume unsigned", p.Rule, percent(s.Unsigned, total))
	}
	last := slices.MaxFunc(lastDay, func(a, b flow.Bar) int {
		return cmp.Or(cmp.Compare(min(a.Trades, 1), min(b.Trades, 1)), cmp.Compare(a.Time, b.Time))
	})
	if idle := lastDay[len(lastDay)-1].Time.Sub(last.Time); 4*idle > time.Duration(len(lastDay))*p.Bar {
		c.Warn("the trades end at %s, and the rest of that day counts as bars without volume; if the data is cut off there, end it a day earlier with to",
			last.Time.Add(p.Bar).Stamp())
	}
}
