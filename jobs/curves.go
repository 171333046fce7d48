package jobs

import (
	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// The rows that measured and exact curves share.
type (
	hurstRow struct {
		Q float64 `col:"q" doc:"Order."`
		H float64 `col:"h" doc:"Slope of ln m on ln t, over q. Simple scaling gives the same h for every q."`
	}
	leverageRow struct {
		Lag      int     `col:"lag" doc:"Steps from the signed return to the squared one."`
		Leverage float64 `col:"leverage" doc:"Mean of x(t)·x(t+lag)², over the squared mean of x²."`
	}
	binRow struct {
		X       float64 `col:"x" doc:"Centre of the bin; empty bins have no row."`
		Density float64 `col:"density" doc:"Share of the values, per unit of x."`
		Count   int     `col:"count" doc:"Values in the bin."`
	}
	modelBinRow struct {
		binRow
		Model float64 `col:"model" doc:"The model's density at x."`
	}
)

func binRows(x []float64, width float64) (rows []binRow) {
	for _, bin := range facts.Density(x, width) {
		rows = append(rows, binRow{bin.Centre, bin.Density, bin.Count})
	}
	return rows
}

// emitDensity writes a histogram of x beside a model's density.
func emitDensity(c *kind.Job, table kind.Table[modelBinRow], x []float64, width float64, model func(x float64) float64) {
	for _, bin := range binRows(x, width) {
		table.Emit(c, modelBinRow{bin, model(bin.X)})
	}
}

// The axes that measured and exact curves share.
var (
	sumLengthAxis   = figure.Axis{Column: "t", Label: "t (returns in the sum)", Log: true}
	momentAxis      = figure.Axis{Column: "m", Label: "m(t)", Log: true}
	separationAxis  = figure.Axis{Column: "t", Label: "t (lag + 1)", Log: true}
	correlationAxis = figure.Axis{Column: "r", Label: "r(t)", Log: true}
	orderAxis       = figure.Axis{Column: "q", Label: "order q"}
	hurstAxis       = figure.Axis{Column: "h", Label: "H(q)", Guides: []float64{0.5}}
	returnAxis      = figure.Axis{Column: "x", Label: "return"}
	logDensityAxis  = figure.Axis{Column: "density", Label: "density", Log: true}
	lagAxis         = figure.Axis{Column: "lag", Label: "lag (steps)"}
	leverageAxis    = figure.Axis{Column: "leverage", Label: "leverage correlation", Guides: []float64{0}}
)
