package risk

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type garchDiagnosticRow struct {
	Test      string  `col:"test,key" doc:"ljung_box on the standardised residuals, ljung_box_squares, arch_lm, Engle and Ng's sign_bias, or jarque_bera."`
	Lags      *int    `col:"lags" doc:"Lags that it looks at."`
	Statistic float64 `col:"statistic" doc:"Its statistic."`
	P         float64 `col:"p" doc:"Low where the model leaves a pattern. jarque_bera tests normality, so a low value is no fault of a model with another law."`
}

type garchAutocorrelationRow struct {
	Lag       int     `col:"lag,key" doc:"Steps apart."`
	Residuals float64 `col:"residuals" doc:"Autocorrelation of the standardised residuals."`
	Squares   float64 `col:"squares" doc:"That of their squares."`
	Low       float64 `col:"low" doc:"Lower end of the band that holds 95% of the values if the residuals are independent."`
	High      float64 `col:"high" doc:"Its upper end."`
}

type garchQuantileRow struct {
	Probability float64 `col:"probability" doc:"Share of the residuals below. All the most extreme ones have a row, and some of the rest."`
	Fitted      float64 `col:"fitted" doc:"Quantile of the fitted law of the errors."`
	Observed    float64 `col:"observed" doc:"That of the residuals. Where the forecast is a mixture, a residual is the error with the same probability below it as the return."`
}

type garchNewsRow struct {
	Residual float64 `col:"residual" doc:"A return less its mean, within five standard deviations of the sample."`
	Variance float64 `col:"variance" doc:"Variance of the next return, if the variance until then was about the sample's."`
	SD       float64 `col:"sd" doc:"Its square root."`
}

var (
	garchDiagnostics     = kind.NewTable[garchDiagnosticRow]("diagnostics", "Tests of the standardised residuals.")
	garchAutocorrelation = kind.NewTable[garchAutocorrelationRow]("autocorrelation", "What the standardised residuals still depend on.")
	garchQuantiles       = kind.NewTable[garchQuantileRow]("quantiles", "The residuals against the fitted law.")
	garchNews            = kind.NewTable[garchNewsRow]("news_impact", "How a return moves the next variance.")
)

var diagnosticFigures = []figure.Figure{{
	Name: "autocorrelation", Title: "Autocorrelation of the standardised residuals", Table: "autocorrelation",
	Caption: "Under the right model, about one point in twenty lies outside the band.",
	X:       figure.Axis{Column: "lag", Label: "lag (steps)"},
	Y:       figure.Axis{Label: "autocorrelation", Guides: []float64{0}},
	Layers: []figure.Layer{
		{Mark: figure.Band, Low: "low", High: "high", Label: "95% band", Grey: true},
		{Mark: figure.Points, Y: "residuals", Label: "residuals"},
		{Mark: figure.Points, Y: "squares", Label: "their squares"},
	},
}, {
	Name: "quantiles", Title: "Residuals against the fitted law", Table: "quantiles",
	Caption: "Points below the line on the left, or above it on the right, are a tail that is heavier than the law's.",
	X:       figure.Axis{Column: "fitted", Label: "quantile of the fitted law"},
	Y:       figure.Axis{Label: "quantile of the residuals"},
	Layers:  []figure.Layer{{Mark: figure.Dashed, Y: "fitted", Label: "fitted law", Grey: true}, {Mark: figure.Points, Y: "observed", Label: "residuals"}},
}, {
	Name: "news_impact", Title: "News impact", Table: "news_impact",
	X:      figure.Axis{Column: "residual", Label: "return less its mean", Guides: []float64{0}},
	Y:      figure.Axis{Column: "sd", Label: "next standard deviation"},
	Layers: []figure.Layer{{}},
}}

// emitDiagnostics judges a usable fit to y, whose standardised residuals are z.
func emitDiagnostics(c *kind.Job, e risk.Estimate, y, z []float64) {
	const testedLags, shownLags = 10, 40
	fitted := stats.Fitted{Leverage: firstTerm(e, "gamma") != nil}
	if firstTerm(e, "ar") != nil {
		fitted.AR = 1
	}
	for _, d := range stats.Diagnose(z, testedLags, fitted) {
		garchDiagnostics.Emit(c, garchDiagnosticRow{Test: d.Name, Lags: unlessZero(d.Lags), Statistic: d.Statistic, P: d.P})
	}
	if len(z) < stats.FewResiduals {
		c.Warn("with %d returns, the diagnostics sign_bias and jarque_bera reject too seldom", len(z))
	}
	squares := make([]float64, len(z))
	for t, v := range z {
		squares[t] = v * v
	}
	lags, band := min(shownLags, len(z)/4), 1.96/math.Sqrt(float64(len(z)))
	ofSquares := stats.Autocorrelations(squares, lags)
	for i, r := range stats.Autocorrelations(z, lags) {
		garchAutocorrelation.Emit(c, garchAutocorrelationRow{Lag: i + 1, Residuals: r, Squares: ofSquares[i], Low: -band, High: band})
	}
	emitQuantiles(c, e, y)
	spread := stats.Of(y).SD()
	for i := -50; i <= 50; i++ {
		residual := float64(i) / 10 * spread
		variance := e.NewsImpact(y, residual)
		garchNews.Emit(c, garchNewsRow{Residual: residual, Variance: variance, SD: math.Sqrt(variance)})
	}
}

func emitQuantiles(c *kind.Job, e risk.Estimate, y []float64) {
	errors, z := e.Innovations(y)
	slices.Sort(z)
	// The ranks thin out towards the middle.
	for i := 0; i < len(z); i += 1 + min(i, len(z)-1-i)/20 {
		p := (float64(i) + 0.5) / float64(len(z))
		garchQuantiles.Emit(c, garchQuantileRow{Probability: p, Fitted: errors.Quantile(p), Observed: z[i]})
	}
}
