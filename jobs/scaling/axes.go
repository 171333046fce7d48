package scaling

import (
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// The rows that measured and exact curves share.
type (
	hurstRow struct {
		Q float64 `col:"q" doc:"Order."`
		H float64 `col:"h" doc:"Slope of ln m on ln t, divided by q. Simple scaling gives the same h for every q."`
	}
	leverageRow struct {
		Lag      int     `col:"lag" doc:"Steps from the signed return to the squared one."`
		Leverage float64 `col:"leverage" doc:"Mean of x(t)·x(t+lag)², over the squared mean of x²."`
	}
)

// The axes that measured and exact curves share.
var (
	sumLengthAxis   = figure.Axis{Column: "t", Label: "t (returns in the sum)", Log: true}
	momentAxis      = figure.Axis{Column: "m", Label: "m(t)", Log: true}
	separationAxis  = figure.Axis{Column: "t", Label: "t (lag + 1)", Log: true}
	correlationAxis = figure.Axis{Column: "r", Label: "r(t)", Log: true}
	orderAxis       = figure.Axis{Column: "q", Label: "order q"}
	hurstAxis       = figure.Axis{Column: "h", Label: "H(q)", Guides: []float64{0.5}}
	returnAxis      = figure.Axis{Column: "x", Label: "return"}
	lagAxis         = figure.Axis{Column: "lag", Label: "lag (steps)"}
	leverageAxis    = figure.Axis{Column: "leverage", Label: "leverage correlation", Guides: []float64{0}}
)
