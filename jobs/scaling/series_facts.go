package scaling

import (
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type factsParams struct {
	Lags     int       `key:"lags" default:"63" min:"2" max:"10000" doc:"The curves run over t = 1 to this, and the Hurst exponents are fitted over the same span."`
	Orders   []float64 `key:"orders" default:"[0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]" min:"0.01" max:"10" doc:"Orders q of the moments."`
	Horizons []int     `key:"horizons" default:"[1, 2, 4, 8, 16, 32, 64, 128, 256]" min:"1" doc:"Lengths of the sums in collapse and of the windows in mugshot. Those above a quarter of the series are left out."`
	Exponent float64   `key:"exponent" default:"0.5" min:"0" max:"1" doc:"In collapse, a sum of t returns is divided by t to this power."`
	BinWidth float64   `key:"bin_width" default:"0.25" min:"0.01" max:"10" doc:"Width of a histogram's bins, in standard deviations."`
	factsSample
}

// factsSample says which returns are measured.
type factsSample struct {
	Demean        bool `key:"demean" default:"true" doc:"Remove the mean return first."`
	SkipOvernight bool `key:"skip_overnight" doc:"Leave out the returns of intraday data that span a closure of the market."`
}

type (
	factsSummaryRow struct {
		Returns  int     `col:"returns" doc:"Number of returns."`
		Mean     float64 `col:"mean" doc:"Their mean, before it is removed."`
		SD       float64 `col:"sd" doc:"Standard deviation."`
		Skewness float64 `col:"skewness" doc:"Third standardised moment."`
		Kurtosis float64 `col:"kurtosis" doc:"Fourth standardised moment; 3 for a Gaussian."`
		Min      float64 `col:"min" doc:"Lowest return."`
		Max      float64 `col:"max" doc:"Highest return."`
	}
	factsSeriesRow struct {
		Time     market.Time `col:"time" doc:"Time of the return."`
		T        int         `col:"t" doc:"Its position, from 1."`
		Value    float64     `col:"value" doc:"The return, as it was read."`
		Total    float64     `col:"total" doc:"Sum of the returns so far: the change in the log price."`
		Intraday float64     `col:"total_intraday" doc:"The same without the returns that span a closure; null unless the data is intraday."`
	}
	factsMomentRow struct {
		Q float64 `col:"q" doc:"Order."`
		T int     `col:"t" doc:"Returns in the sum."`
		M float64 `col:"m" doc:"Mean of |sum|^q, divided by its value at t = 1."`
	}
	factsCorrelationRow struct {
		Q float64 `col:"q" doc:"Order."`
		T int     `col:"t" doc:"One more than the lag."`
		R float64 `col:"r" doc:"Autocorrelation of |return|^q."`
	}
	factsCollapseRow struct {
		T int `col:"t" doc:"Returns in the sum."`
		study.BinRow
	}
	factsMugshotRow struct {
		Historical int     `col:"t_h" doc:"Length of the earlier window."`
		Realized   int     `col:"t_r" doc:"Length of the later window."`
		Chi        float64 `col:"chi" doc:"Correlation of their volatilities."`
	}
	factsGapRow struct {
		Gap     facts.Gap `col:"gap" doc:"The closure that the returns span: night, weekend or holiday."`
		N       int       `col:"n" doc:"Number of returns."`
		Mean    float64   `col:"mean" doc:"Their mean."`
		SD      float64   `col:"sd" doc:"Their standard deviation."`
		MeanAbs float64   `col:"mean_abs" doc:"Their mean size."`
	}
	factsGapBinRow struct {
		Gap facts.Gap `col:"gap" doc:"The closure that the returns span."`
		study.BinRow
	}
)

var (
	factsSummary      = kind.NewTable[factsSummaryRow]("summary", "The returns that were measured.").AsHeadline()
	factsSeries       = kind.NewTable[factsSeriesRow]("series", "Every return, and their running sum.")
	factsMoments      = kind.NewTable[factsMomentRow]("moments", "How the moments of summed returns grow.")
	factsCorrelations = kind.NewTable[factsCorrelationRow]("autocorrelation", "How long volatility is remembered.")
	factsHurst        = kind.NewTable[hurstRow]("hurst", "Generalised Hurst exponents.").AsHeadline()
	factsDensity      = kind.NewTable[study.BinRow]("density", "Histogram of the returns.")
	factsCollapse     = kind.NewTable[factsCollapseRow]("collapse", "Histograms of the rescaled sums, which coincide under simple scaling.")
	factsLeverage     = kind.NewTable[leverageRow]("leverage", "The leverage effect: negative at positive lags when falls raise volatility.")
	factsMugshot      = kind.NewTable[factsMugshotRow]("mugshot", "Past against future volatility; symmetric if the series looks the same backwards.")
	factsGaps         = kind.NewTable[factsGapRow]("overnight", "Returns over nights, weekends and holidays; empty unless the data is intraday.").AsHeadline()
	factsGapDensity   = kind.NewTable[factsGapBinRow]("overnight_density", "Histograms of the returns over nights, weekends and holidays.")

	factsOrderStep   = kind.NewStep("order", measureOrder, factsMoments, factsCorrelations, factsHurst)
	factsHorizonStep = kind.NewStep("horizon", measureHorizon, factsCollapse, factsMugshot)
)

func seriesFactsKind() *kind.Kind {
	return kind.Define(kind.Definition[factsParams]{
		Name: "series.facts", Method: 1, Data: kind.Returns,
		Doc: "Measures the stylised facts of a series of returns. They are moment scaling, Hurst exponents, volatility " +
			"autocorrelation, the density and its scaling collapse, leverage, time asymmetry, and overnight against weekend returns.",
		Tables: kind.Tables{
			factsSummary, factsMoments, factsCorrelations, factsHurst, factsDensity, factsCollapse,
			factsLeverage, factsMugshot, factsGaps, factsGapDensity, factsSeries,
		},
		Steps: kind.Steps{factsOrderStep, factsHorizonStep},
		Plan:  planFacts, Finish: finishFacts, Figures: factsFigures,
		Findings: factsFindings,
	})
}

// kept returns the returns that are measured, with their mean still in them.
func (p factsSample) kept(returns market.Series) []float64 {
	if !p.SkipOvernight {
		return returns.Values
	}
	return facts.Across(returns.Values, facts.Gaps(returns.Times), facts.Open)
}

func (p factsSample) centred(x []float64) []float64 {
	if p.Demean {
		return stats.Demean(x)
	}
	return x
}

func planFacts(c *kind.Planner, p factsParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	if p.SkipOvernight && facts.Gaps(returns.Times) == nil {
		return kind.Invalid("skip_overnight", "needs intraday data with times")
	}
	x := p.kept(returns)
	if err := study.CheckReturns(x, 2*p.Lags, fmt.Sprintf("lags %d", p.Lags)); err != nil {
		return err
	}
	for _, q := range study.Distinct(p.Orders) {
		factsOrderStep.Add(c, factsOrder{Sample: p.factsSample, Q: q, Lags: p.Lags})
	}
	horizons := p.horizons(len(x))
	for _, t := range horizons {
		factsHorizonStep.Add(c, factsHorizon{
			Sample: p.factsSample, T: t, Horizons: horizons, Exponent: p.Exponent, BinWidth: p.BinWidth,
		})
	}
	return nil
}

// horizons returns those that a series of n returns can serve.
func (p factsParams) horizons(n int) []int {
	return slices.DeleteFunc(study.Distinct(p.Horizons), func(t int) bool { return t > n/4 })
}

type factsOrder struct {
	Sample factsSample
	Q      float64
	Lags   int
}

func measureOrder(c *kind.Job, a factsOrder) (done kind.Nothing, err error) {
	returns, err := c.Returns()
	if err != nil {
		return done, err
	}
	curves, err := facts.Measure(c.Context(), a.Sample.centred(a.Sample.kept(returns)), a.Q, a.Lags)
	for i := range curves.M {
		factsMoments.Emit(c, factsMomentRow{Q: a.Q, T: i + 1, M: curves.M[i]})
		factsCorrelations.Emit(c, factsCorrelationRow{Q: a.Q, T: i + 1, R: curves.R[i]})
	}
	factsHurst.Emit(c, hurstRow{Q: a.Q, H: facts.Hurst(curves.M, a.Q)})
	return done, err
}

type factsHorizon struct {
	Sample             factsSample
	T                  int
	Horizons           []int
	Exponent, BinWidth float64
}

func measureHorizon(c *kind.Job, a factsHorizon) (done kind.Nothing, err error) {
	returns, err := c.Returns()
	if err != nil {
		return done, err
	}
	x := a.Sample.centred(a.Sample.kept(returns))
	for _, bin := range study.BinRows(facts.Rescaled(x, a.T, a.Exponent), a.BinWidth*stats.Of(x).SD()) {
		factsCollapse.Emit(c, factsCollapseRow{T: a.T, BinRow: bin})
	}
	correlations, err := facts.Mugshot(c.Context(), x, a.T, a.Horizons)
	for i, chi := range correlations {
		factsMugshot.Emit(c, factsMugshotRow{Historical: a.T, Realized: a.Horizons[i], Chi: chi})
	}
	return done, err
}

func finishFacts(c *kind.Job, p factsParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	kept := p.kept(returns)
	x, moments := p.centred(kept), stats.Of(kept)
	skewness, kurtosis := facts.Shape(kept)
	factsSummary.Emit(c, factsSummaryRow{
		Returns: len(x), Mean: moments.Mean(), SD: moments.SD(), Skewness: skewness, Kurtosis: kurtosis,
		Min: slices.Min(kept), Max: slices.Max(kept),
	})
	for _, bin := range study.BinRows(x, p.BinWidth*moments.SD()) {
		factsDensity.Emit(c, bin)
	}
	for lag := 1 - p.Lags; lag < p.Lags && c.Context().Err() == nil; lag++ {
		if lag != 0 {
			factsLeverage.Emit(c, leverageRow{Lag: lag, Leverage: facts.Leverage(x, lag)})
		}
	}
	if len(p.horizons(len(x))) < len(study.Distinct(p.Horizons)) {
		c.Note("horizons above %d, a quarter of the series, were left out", len(x)/4)
	}
	gaps := facts.Gaps(returns.Times)
	emitGaps(c, returns.Values, gaps, p.BinWidth)
	emitSeries(c, returns, gaps)
	return nil
}

func emitGaps(c *kind.Job, x []float64, gaps []facts.Gap, binWidth float64) {
	width := math.NaN() // the first gap's spread sets the bins of all
	for _, gap := range []facts.Gap{facts.Night, facts.Weekend, facts.Holiday} {
		across := facts.Across(x, gaps, gap)
		if len(across) == 0 {
			continue
		}
		moments := stats.Of(across)
		factsGaps.Emit(c, factsGapRow{
			Gap: gap, N: len(across), Mean: moments.Mean(), SD: moments.SD(), MeanAbs: stats.MeanAbs(across),
		})
		if !(width > 0) {
			width = binWidth * moments.SD()
		}
		for _, bin := range study.BinRows(across, width) {
			factsGapDensity.Emit(c, factsGapBinRow{Gap: gap, BinRow: bin})
		}
	}
}

func emitSeries(c *kind.Job, returns market.Series, gaps []facts.Gap) {
	var total, intraday float64
	for i, x := range returns.Values {
		total += x
		if gaps == nil {
			intraday = math.NaN()
		} else if gaps[i] == facts.Open {
			intraday += x
		}
		factsSeries.Emit(c, factsSeriesRow{Time: returns.Time(i), T: i + 1, Value: x, Total: total, Intraday: intraday})
	}
}

var factsFigures = []figure.Figure{{
	Name: "returns", Title: "Returns", Table: "series",
	X: figure.Axis{Column: "time", Label: "time"}, Undated: &figure.Axis{Column: "t", Label: "step"},
	Y:      figure.Axis{Column: "value", Label: "return"},
	Layers: []figure.Layer{{}},
}, {
	Name: "moments", Title: "Moments of summed returns", Table: "moments", X: sumLengthAxis, Y: momentAxis,
	Caption: "A straight line is a power law, with slope q·H(q).",
	Layers:  []figure.Layer{{By: []string{"q"}}},
}, {
	Name: "hurst", Title: "Generalised Hurst exponents", Table: "hurst", X: orderAxis, Y: hurstAxis,
	Caption: "Level at 0.5 is normal scaling. The fall at high orders depends on a few extreme returns.",
	Layers:  []figure.Layer{{Mark: figure.Points}},
}, {
	Name: "autocorrelation", Title: "Autocorrelation of absolute returns", Table: "autocorrelation",
	X: separationAxis, Y: correlationAxis,
	Where: figure.Where{"q": "1"}, Layers: []figure.Layer{{Mark: figure.Points}},
}, {
	Name: "collapse", Title: "Scaling collapse", Table: "collapse",
	X: figure.Axis{Column: "x", Label: "rescaled sum of t returns"}, Y: study.LogDensityAxis,
	Layers: []figure.Layer{{Mark: figure.Points, By: []string{"t"}}},
}, {
	Name: "leverage", Title: "Leverage effect", Table: "leverage", X: lagAxis, Y: leverageAxis,
	Layers: []figure.Layer{{Mark: figure.Points}},
}, {
	Name: "mugshot", Title: "Volatility mug shot", Table: "mugshot",
	Caption: "A series that looks the same backwards is symmetric about the diagonal.",
	X:       figure.Axis{Column: "t_h", Label: "earlier window (steps)", Log: true},
	Y:       figure.Axis{Column: "t_r", Label: "later window (steps)", Log: true},
	Layers:  []figure.Layer{{Mark: figure.Heat, Z: "chi", Label: "correlation"}},
}, {
	Name: "overnight", Title: "Returns over nights, weekends and holidays", Table: "overnight_density",
	X: returnAxis, Y: study.LogDensityAxis,
	Layers: []figure.Layer{{Mark: figure.Points, By: []string{"gap"}}},
}}
