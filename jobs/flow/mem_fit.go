package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type memFitParams struct {
	levelChoice
	Window *int   `key:"window" min:"4" doc:"Values in a window. When not given, each calendar day of intraday data is a window, and any other series is one window."`
	Every  *int   `key:"every" min:"1" doc:"Values from one window's end to the next; the window's length when not given."`
	Train  *int   `key:"train" min:"4" doc:"Fit only the first this many values, so that the quartiles have not seen the later ones. The bars of the first season_days do not count."`
	P      int    `key:"p" of:"mem" default:"1" min:"1" max:"10" doc:"Lags of the series in its conditional mean."`
	Q      int    `key:"q" of:"mem" default:"1" min:"0" max:"10" doc:"Lags of the conditional mean in itself."`
	Errors string `key:"errors" of:"mem" default:"exponential" enum:"exponential,weibull" doc:"Law of the errors. The exponential fit is consistent under any law; the Weibull one allows no zero."`
}

func (p memFitParams) spec() mem.Spec {
	return mem.Spec{P: p.P, Q: p.Q, Weibull: p.Errors == "weibull"}
}

type memFitRow struct {
	Series        string       `col:"series,param" doc:"buy, sell or relative; value for a plain series."`
	End           int          `col:"end,key" doc:"Row of the window's last value, counted from 1."`
	Time          market.Time  `col:"time" doc:"Time of that value."`
	Length        int          `col:"length" doc:"Values in the window."`
	Omega         float64      `col:"omega" doc:"Constant of the conditional mean."`
	Alpha         float64      `col:"alpha" doc:"Weight of past values, summed over the lags."`
	Beta          float64      `col:"beta" doc:"Weight of past conditional means, summed over the lags."`
	Persistence   float64      `col:"persistence" doc:"alpha + beta."`
	Shape         float64      `col:"shape" doc:"Shape of the Weibull errors."`
	ErrorVariance float64      `col:"error_variance" doc:"Variance of the residuals, each value over its conditional mean. It is near 1 if they are exponential."`
	LogLik        float64      `col:"loglik" doc:"Log-likelihood of the whole window."`
	Status        solve.Status `col:"status" doc:"How the fit ended. constant: alpha is 0, so omega and beta mean nothing. degenerate: the values are all alike, the fit collapses on zeros, or Weibull errors meet a zero."`
	Limits        string       `col:"limits" doc:"What lies on a limit of the search."`
	AIC           float64      `col:"aic" doc:"Akaike's criterion; lower is better. Compare it between fits of the same window."`
	BIC           float64      `col:"bic" doc:"Schwarz's criterion; lower is better."`

	OmegaSE       float64 `col:"omega_se" doc:"Standard error from the Hessian; null at a limit, and unless the status is ok or boundary."`
	AlphaSE       float64 `col:"alpha_se" doc:"The same for alpha."`
	BetaSE        float64 `col:"beta_se" doc:"The same for beta."`
	PersistenceSE float64 `col:"persistence_se" doc:"The same for persistence."`
	ShapeSE       float64 `col:"shape_se" doc:"The same for shape."`

	OmegaRobustSE       float64 `col:"omega_robust_se" doc:"Sandwich standard error, which holds even if the law of the errors is wrong."`
	AlphaRobustSE       float64 `col:"alpha_robust_se" doc:"The same for alpha."`
	BetaRobustSE        float64 `col:"beta_robust_se" doc:"The same for beta."`
	PersistenceRobustSE float64 `col:"persistence_robust_se" doc:"The same for persistence."`
	ShapeRobustSE       float64 `col:"shape_robust_se" doc:"The same for shape."`
}

type memLagRow struct {
	End   int     `col:"end,key" doc:"As in fits."`
	Lag   int     `col:"lag,key" doc:"The lag."`
	Alpha float64 `col:"alpha" doc:"Weight of the value at this lag; 0 beyond p."`
	Beta  float64 `col:"beta" doc:"Weight of the conditional mean at this lag; 0 beyond q."`

	AlphaSE       float64 `col:"alpha_se" doc:"Standard error of alpha from the Hessian; null at a limit."`
	BetaSE        float64 `col:"beta_se" doc:"The same for beta."`
	AlphaRobustSE float64 `col:"alpha_robust_se" doc:"Sandwich standard error of alpha."`
	BetaRobustSE  float64 `col:"beta_robust_se" doc:"The same for beta."`
}

type memQuartileRow struct {
	Series        string  `col:"series,param" doc:"As in fits."`
	Quartile      string  `col:"quartile,key" doc:"low, mid or high."`
	Omega         float64 `col:"omega" doc:"That quartile of omega."`
	Alpha         float64 `col:"alpha" doc:"That quartile of alpha."`
	Beta          float64 `col:"beta" doc:"That quartile of beta."`
	Persistence   float64 `col:"persistence" doc:"alpha + beta."`
	ErrorVariance float64 `col:"error_variance" doc:"Median variance of the residuals, kept between 0.001 and 100."`
	Capped        bool    `col:"capped" doc:"Whether alpha and beta were scaled down to sum to 0.99."`
	Fits          int     `col:"fits" doc:"Windows that could be fitted."`
	Constant      int     `col:"constant" doc:"Those of them whose alpha is 0. They count for alpha, but not for omega and beta."`
}

type memFitArgs struct {
	Choice  levelChoice
	Spec    mem.Spec
	Windows []mem.Window
}

var (
	memFits      = kind.NewTable[memFitRow]("fits", "The fit on each window.").AsHeadline()
	memLags      = kind.NewTable[memLagRow]("lags", "The weights lag by lag, when p or q is above 1.")
	memQuartiles = kind.NewTable[memQuartileRow]("quartiles", "Quartiles of the fits. Every row is a stationary model, which a stage of lcp.critical_values can follow with each.").AsHeadline()
	memFitStep   = kind.NewStep("fit", fitWindows, memFits, memLags)
)

func memFitKind() *kind.Kind {
	return kind.Define(kind.Definition[memFitParams]{
		Name: "mem.fit", Method: 2, Data: kind.Levels,
		Doc:    "Fits a multiplicative error model to volumes or durations, on daily or rolling windows.",
		Tables: kind.Tables{memQuartiles, memFits, memLags}, Steps: kind.Steps{memFitStep},
		Check: func(p memFitParams) error {
			switch least := p.spec().MinLength(); {
			case p.Every != nil && p.Window == nil:
				return kind.Invalid("every", "needs window too")
			case p.Window != nil && *p.Window < least:
				return kind.Invalid("window", "must be at least %d, one more than the model has parameters", least)
			case p.Train != nil && *p.Train < *cmp.Or(p.Window, &least):
				return kind.Invalid("train", "must be at least %d, to hold one window", *cmp.Or(p.Window, &least))
			}
			return nil
		},
		Plan: planMemFit, Finish: finishMemFit,
		Figures: []figure.Figure{{
			Name: "parameters", Title: "Fitted weights by window", Table: "fits",
			X: figure.Axis{Column: "end", Label: "end of the window (row)"},
			Y: figure.Axis{Label: "weight"},
			Layers: []figure.Layer{
				{Mark: figure.Points, Y: "alpha", Label: "alpha"}, {Mark: figure.Points, Y: "beta", Label: "beta"},
			},
		}},
		Findings: memFindings,
	})
}

func (p memFitParams) windows(l levels) (windows []mem.Window) {
	if p.Train != nil {
		l.Values, l.Times = l.Values[:*p.Train], l.Times[:min(*p.Train, len(l.Times))]
	}
	if p.Window == nil {
		if days := l.days(); days != nil {
			return days
		}
		return []mem.Window{{End: len(l.Values)}}
	}
	every := min(*cmp.Or(p.Every, p.Window), len(l.Values))
	for end := *p.Window; end <= len(l.Values); end += every {
		windows = append(windows, mem.Window{First: end - *p.Window, End: end})
	}
	return windows
}

func planMemFit(c *kind.Planner, p memFitParams) error {
	spec := p.spec()
	l, err := p.read(&c.Inputs, *cmp.Or(p.Train, p.Window, new(spec.MinLength())))
	if err != nil {
		return err
	}
	windows := p.windows(l)
	positive := func(w mem.Window) bool { return !slices.Contains(l.Values[w.First:w.End], 0) }
	if spec.Weibull && !slices.ContainsFunc(windows, positive) {
		return kind.Invalid("errors", "cannot be weibull, which allows no zero, because every window has one; use exponential or a longer bar")
	}
	// A job takes about a second: with the vector kernels a window costs little more than its errors.
	valuesPerJob := 50_000
	if spec == (mem.Spec{P: 1, Q: 1}) {
		valuesPerJob *= 50
	}
	for chunk := range slices.Chunk(windows, max(valuesPerJob/max(windows[0].Len(), 250), 1)) {
		memFitStep.Add(c, memFitArgs{Choice: p.levelChoice, Spec: spec, Windows: chunk})
	}
	return nil
}

func fitWindows(c *kind.Job, a memFitArgs) (kind.Nothing, error) {
	l, err := a.Choice.read(&c.Inputs, 1)
	if err != nil {
		return kind.Nothing{}, err
	}
	estimates, err := a.Spec.Fit(c.Context(), l.Values, a.Windows)
	lags, nan := max(a.Spec.P, a.Spec.Q), math.NaN()
	for i, e := range estimates {
		w, alpha, beta := a.Windows[i], stats.Sum(e.Alpha), stats.Sum(e.Beta)
		memFits.Emit(c, memFitRow{
			Series: l.name, End: l.position(w.End), Time: l.Time(w.End - 1), Length: w.Len(),
			Omega: e.Omega, Alpha: alpha, Beta: beta, Persistence: alpha + beta, Shape: e.Shape,
			ErrorVariance: e.ErrorVariance, LogLik: e.LogLik, Status: e.Status, Limits: e.Limits, AIC: e.AIC, BIC: e.BIC,
			OmegaSE: e.SE.Omega, AlphaSE: e.SE.AlphaSum, BetaSE: e.SE.BetaSum,
			PersistenceSE: e.SE.Persistence, ShapeSE: e.SE.Shape,
			OmegaRobustSE: e.RobustSE.Omega, AlphaRobustSE: e.RobustSE.AlphaSum, BetaRobustSE: e.RobustSE.BetaSum,
			PersistenceRobustSE: e.RobustSE.Persistence, ShapeRobustSE: e.RobustSE.Shape,
		})
		for lag := 0; lags > 1 && lag < lags; lag++ {
			memLags.Emit(c, memLagRow{
				End: l.position(w.End), Lag: lag + 1, Alpha: atLag(e.Alpha, lag, 0), Beta: atLag(e.Beta, lag, 0),
				AlphaSE: atLag(e.SE.Alpha, lag, nan), BetaSE: atLag(e.SE.Beta, lag, nan),
				AlphaRobustSE: atLag(e.RobustSE.Alpha, lag, nan), BetaRobustSE: atLag(e.RobustSE.Beta, lag, nan),
			})
		}
	}
	return kind.Nothing{}, err
}

func atLag(values []float64, i int, beyond float64) float64 {
	if i >= len(values) {
		return beyond
	}
	return values[i]
}

func finishMemFit(c *kind.Job, p memFitParams) error {
	l, err := p.read(&c.Inputs, 1)
	if err != nil {
		return err
	}
	var fitted mem.Sample
	var windows, constant, collapsed, unconverged int
	err = memFits.Scan(c, func(f memFitRow) error {
		windows++
		switch {
		case math.IsNaN(f.LogLik):
		case f.Status == solve.Degenerate:
			collapsed++
		case f.Alpha == 0:
			constant++
			end := f.End - l.skipped
			fitted.AddConstant(stats.Mean(l.Values[end-f.Length:end]), f.ErrorVariance)
		default:
			fitted.Add(mem.EACD{Omega: f.Omega, Alpha: f.Alpha, Beta: f.Beta}, f.ErrorVariance)
		}
		if f.Status == solve.NotConverged {
			unconverged++
		}
		return nil
	})
	if err != nil {
		return err
	}
	l.warnOfZeros(c)
	if fitted.Len() < windows {
		c.Warn("%d of %d windows are degenerate or too short, and are left out of the quartiles", windows-fitted.Len(), windows)
	}
	if collapsed > 0 {
		c.Warn("%d of %d fits collapse on a run of zeros, and their numbers mean nothing; use a longer bar or window", collapsed, windows)
	}
	// A few are usual among short windows. From a quarter on, the low quartile of alpha is 0.
	if 4*constant >= windows {
		c.Warn("%d of %d fits have alpha 0 and the status constant: their beta is not identified, and is left out of the quartiles", constant, windows)
	}
	if unconverged > 0 {
		c.Warn("%d of %d fits did not converge", unconverged, windows)
	}
	for i, q := range fitted.Quartiles() {
		name := []string{"low", "mid", "high"}[i]
		memQuartiles.Emit(c, memQuartileRow{
			Series: l.name, Quartile: name, Omega: q.Omega, Alpha: q.Alpha, Beta: q.Beta,
			Persistence: q.Persistence(), ErrorVariance: q.ErrorVariance, Capped: q.Capped, Fits: fitted.Len(),
			Constant: constant,
		})
	}
	return nil
}
