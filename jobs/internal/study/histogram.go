package study

import (
	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// BinRow is one bar of a histogram.
type BinRow struct {
	X       float64 `col:"x" doc:"Centre of the bin; empty bins have no row."`
	Density float64 `col:"density" doc:"Share of the values, per unit of x."`
	Count   int     `col:"count" doc:"Values in the bin."`
}

// ModelBinRow sets a bar beside a model's density.
type ModelBinRow struct {
	BinRow
	Model float64 `col:"model" doc:"The model's density at x."`
}

// BinRows returns the histogram of x.
func BinRows(x []float64, width float64) (rows []BinRow) {
	for _, bin := range facts.Density(x, width) {
		rows = append(rows, BinRow{X: bin.Centre, Density: bin.Density, Count: bin.Count})
	}
	return rows
}

// EmitDensity writes a histogram of x beside a model's density.
func EmitDensity(c *kind.Job, table kind.Table[ModelBinRow], x []float64, width float64, model func(x float64) float64) {
	for _, bin := range BinRows(x, width) {
		table.Emit(c, ModelBinRow{BinRow: bin, Model: model(bin.X)})
	}
}

// LogDensityAxis draws the column density of a BinRow.
var LogDensityAxis = figure.Axis{Column: "density", Label: "density", Log: true}
