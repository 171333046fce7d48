package flow

import (
	"github.com/volsweep/volsweep/internal/model/flow"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type flowSimulateParams struct {
	Days          int     `key:"days" default:"60" min:"1" max:"10000" doc:"Weekdays to simulate, from 2020-01-06."`
	Minutes       int     `key:"minutes" default:"360" min:"1" max:"900" doc:"Minutes of trading a day, from 09:00."`
	Alpha         float64 `key:"alpha" of:"mem" default:"0.16" min:"0" below:"1" doc:"Weight of the last minute's volume in the next one's mean."`
	Beta          float64 `key:"beta" of:"mem" default:"0.63" min:"0" below:"1" doc:"Weight of the last minute's mean."`
	RegimeMinutes float64 `key:"regime_minutes" default:"240" min:"0" doc:"Mean trading minutes between regime changes, which redraw the levels of buy and sell volume; 0 for none."`
	RegimeSize    float64 `key:"regime_size" default:"0.7" min:"0" max:"5" doc:"Standard deviation of the log levels."`
	Volatility    float64 `key:"volatility" default:"0.0004" min:"0" max:"0.01" doc:"Standard deviation of a minute's log return, apart from impact."`
	Impact        float64 `key:"impact" default:"0.0001" min:"0" max:"0.001" doc:"Log return of a minute in which only buyers trade. Above 0, forecasts of flow predict prices by construction."`
	Spread        float64 `key:"spread" default:"0.0002" above:"0" max:"0.1" doc:"Ask less bid, as a fraction of the midquote."`
}

type flowRegimeRow struct {
	Time market.Time `col:"time" doc:"Start of the regime."`
	Buy  float64     `col:"buy" doc:"Level of buy volume; 1 is 100 a minute."`
	Sell float64     `col:"sell" doc:"Level of sell volume."`
}

var (
	flowSimulatedTrades = kind.NewTable[market.Trade]("trades", "The trades, each with its quotes and its true side.").
				AsData(kind.AsData{Trades: true})
	flowRegimes = kind.NewTable[flowRegimeRow]("regimes", "The true regimes.")
)

func simulateKind() *kind.Kind {
	return kind.Define(kind.Definition[flowSimulateParams]{
		Name: "flow.simulate", Method: 1,
		Doc:    "Simulates one history of trades with regime changes. Buy and sell volumes are EACD(1,1) processes under a U-shaped season.",
		Tables: kind.Tables{flowSimulatedTrades, flowRegimes},
		Check: func(p flowSimulateParams) error {
			if p.Alpha+p.Beta >= 1 {
				return kind.Invalid("beta", "plus alpha must be below 1, or the volume has no mean")
			}
			return nil
		},
		Finish: func(c *kind.Job, p flowSimulateParams) error {
			regimes, err := flow.Market(p).Simulate(c.Context(), c.Seed(), func(t market.Trade) { flowSimulatedTrades.Emit(c, t) })
			for _, r := range regimes {
				flowRegimes.Emit(c, flowRegimeRow{Time: r.Start, Buy: r.Buy, Sell: r.Sell})
			}
			return err
		},
		Figures: []figure.Figure{{
			Name: "price", Title: "Simulated price", Table: "trades",
			X: figure.Axis{Column: "time", Label: "time"}, Y: figure.Axis{Column: "price", Label: "price"},
			Layers: []figure.Layer{{}},
		}},
	})
}
