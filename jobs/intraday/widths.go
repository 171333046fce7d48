package intraday

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type (
	rhoRow struct {
		Sigma   float64 `col:"sigma" doc:"Width of the day's first return."`
		Density float64 `col:"density" doc:"The mixture's density ρ at sigma; with a skew, that of both sides together."`
	}
	bandRhoRow struct {
		Year int `col:"year" doc:"The year that the fit trades."`
		rhoRow
	}
	proxyRow struct {
		study.BinRow
		InverseGamma float64 `col:"inverse_gamma" doc:"The inverse gamma density of proxy_fits at x."`
		PowerLaw     float64 `col:"power_law" doc:"The power law, likewise."`
		Lognormal    float64 `col:"lognormal" doc:"The lognormal, likewise."`
	}
	proxyFitRow struct {
		Form   mixture.Form `col:"form" doc:"The density that is fitted."`
		Days   int          `col:"days" doc:"Complete days on which the price moved."`
		Alpha  float64      `col:"proxy_alpha" doc:"Tail index; for a lognormal, the standard deviation of the logarithm."`
		Scale  float64      `col:"proxy_scale" doc:"Scale."`
		Lambda float64      `col:"proxy_lambda" doc:"Power with which a power law rises from zero."`
		LogLik float64      `col:"loglik" doc:"Log-likelihood, taking days as independent. The power law has one parameter more than the others."`
		Status solve.Status `col:"status" doc:"How the fit ended."`
	}
)

var (
	intradayRho   = kind.NewTable[rhoRow]("rho", "The density of the width σ that each day draws.")
	bandRho       = kind.NewTable[bandRhoRow]("rho", "The density of the width σ in each year's fit; empty for the GJR.")
	intradayProxy = kind.NewTable[proxyRow]("proxy",
		"Histogram of the daily volatility proxy, a day's mean absolute return, in bins of equal ratio.")
	intradayProxyFits = kind.NewTable[proxyFitRow]("proxy_fits", "Three densities fitted to that proxy by maximum likelihood.")
)

// rhoRows traces ρ(σ) up to five times the typical σ.
func rhoRows(m mixture.Mixture) []rhoRow {
	rows := make([]rhoRow, 150)
	step := 5 * m.TypicalWidth() / float64(len(rows))
	for i := range rows {
		sigma := float64(i+1) * step
		rows[i] = rhoRow{Sigma: sigma, Density: m.WidthDensity(sigma)}
	}
	return rows
}

// emitProxy sets the days' volatility proxies beside the thesis's three candidates for ρ.
func emitProxy(c *kind.Job, proxies []float64) error {
	var sigmas, logs []float64
	for _, proxy := range proxies {
		if proxy > 0 {
			sigmas, logs = append(sigmas, proxy), append(logs, math.Log(proxy))
		}
	}
	fitted := map[mixture.Form]mixture.Rho{}
	for _, form := range []mixture.Form{mixture.InverseGamma, mixture.PowerLaw, mixture.Lognormal} {
		estimate, err := mixture.FitWidths(c.Context(), form, sigmas)
		if err != nil {
			return err
		}
		fitted[form] = estimate.Rho
		fit := study.MixtureColumnsOf(estimate)
		intradayProxyFits.Emit(c, proxyFitRow{
			Form: form, Days: len(sigmas), Alpha: fit.Alpha, Scale: fit.Scale, Lambda: fit.Lambda,
			LogLik: -fit.Loss * float64(len(sigmas)), Status: fit.Status,
		})
	}
	width := stats.Of(logs).SD() / 4
	for _, bin := range study.BinRows(logs, width) {
		x := math.Exp(bin.X)
		span := 2 * x * math.Sinh(width/2)
		intradayProxy.Emit(c, proxyRow{
			BinRow:       study.BinRow{X: x, Density: bin.Density * width / span, Count: bin.Count},
			InverseGamma: fitted[mixture.InverseGamma].Density(x),
			PowerLaw:     fitted[mixture.PowerLaw].Density(x),
			Lognormal:    fitted[mixture.Lognormal].Density(x),
		})
	}
	return nil
}

var proxyFigure = figure.Figure{
	Name: "proxy", Title: "Daily volatility proxy", Table: "proxy",
	Caption: "The densities are fitted to the proxy itself, and play no part in the model's fit.",
	X:       figure.Axis{Column: "x", Label: "mean absolute return of a day", Log: true}, Y: study.LogDensityAxis,
	Layers: []figure.Layer{
		{Mark: figure.Points, Label: "data"},
		{Y: "inverse_gamma", Label: "inverse gamma"}, {Y: "power_law", Label: "power law"}, {Y: "lognormal", Label: "lognormal"},
	},
}

func rhoFigure(by ...string) figure.Figure {
	return figure.Figure{
		Name: "rho", Title: "Fitted density of the width σ", Table: "rho", Distinct: true,
		X: figure.Axis{Column: "sigma", Label: "σ"}, Y: figure.Axis{Column: "density", Label: "ρ(σ)"},
		Layers: []figure.Layer{{By: by}},
	}
}
