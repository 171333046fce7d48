package scaling

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type curvesParams struct {
	study.ScalingModel
	Q      float64   `key:"q" default:"1" min:"0.01" max:"10" doc:"Order of the curves."`
	Lags   *int      `key:"lags" min:"2" max:"1000" doc:"The curves run over t = 1 to this; by default, to memory. The complete model has exact curves up to memory + 1."`
	Orders []float64 `key:"orders" default:"[0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]" min:"0.01" max:"10" doc:"Orders of the Hurst exponents."`
}

type (
	curvesSummaryRow struct {
		AbsMoment float64 `col:"abs_moment" doc:"Mean of |return|^q; null if it is infinite."`
		SD        float64 `col:"sd" doc:"Standard deviation of a return; null if it is infinite."`
		Kurtosis  float64 `col:"kurtosis" doc:"Fourth standardised moment; null if it is infinite."`
	}
	curvesRow struct {
		T int     `col:"t" doc:"Returns in the sum; for r, one more than the lag."`
		M float64 `col:"m" doc:"Mean of |sum|^q, divided by its value at t = 1."`
		R float64 `col:"r" doc:"Autocorrelation of |return|^q; null unless alpha is above 2q."`
	}
	curvesDensityRow struct {
		X       float64 `col:"x" doc:"Return."`
		Density float64 `col:"density" doc:"Its density."`
	}
)

var (
	curvesSummary  = kind.NewTable[curvesSummaryRow]("summary", "Moments of one return.").AsHeadline()
	curvesTable    = kind.NewTable[curvesRow]("curves", "Moment scaling and volatility autocorrelation of order q.")
	curvesHurst    = kind.NewTable[hurstRow]("hurst", "Generalised Hurst exponents.")
	curvesDensity  = kind.NewTable[curvesDensityRow]("density", "Density of one return.")
	curvesLeverage = kind.NewTable[leverageRow]("leverage", "The leverage effect, which is zero without leverage; null unless alpha is above 3.")
)

func curvesKind() *kind.Kind {
	return kind.Define(kind.Definition[curvesParams]{
		Name: "scaling.curves", Method: 2,
		Doc:     "Computes the exact curves of the daily scaling model, without simulation. They are the model's side of series.facts.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{curvesSummary, curvesTable, curvesHurst, curvesDensity, curvesLeverage},
		Check:   checkCurves, Finish: finishCurves, Figures: curvesFigures,
		Findings: curvesFindings,
	})
}

func (p curvesParams) steps() int {
	if p.Lags != nil {
		return *p.Lags
	}
	return max(p.Memory, 2)
}

func checkCurves(p curvesParams) error {
	switch {
	case p.steps() > study.MaxExactSteps:
		return kind.Invalid("memory", "is more than the %d steps that the curves may have; set lags", study.MaxExactSteps)
	case p.steps() > p.Memory+1 && !p.Constant():
		return kind.Invalid("lags", "must be at most memory + 1, which is %d; beyond that, run series.facts on the paths of scaling.simulate", p.Memory+1)
	}
	return p.Check()
}

func finishCurves(c *kind.Job, p curvesParams) error {
	m, steps := p.Model(), p.steps()
	curves, variance := m.Curves(p.Q, steps), m.AbsMoment(2)
	curvesSummary.Emit(c, curvesSummaryRow{
		AbsMoment: curves.AbsMoment, SD: math.Sqrt(variance), Kurtosis: m.AbsMoment(4) / (variance * variance),
	})
	for i := range steps {
		curvesTable.Emit(c, curvesRow{T: i + 1, M: curves.M[i], R: curves.R[i]})
	}
	for _, q := range study.Distinct(p.Orders) {
		if err := c.Context().Err(); err != nil {
			return err
		}
		curvesHurst.Emit(c, hurstRow{Q: q, H: facts.Hurst(m.Curves(q, steps).M, q)})
	}
	x := densityGrid(m)
	for i, density := range m.Density(x) {
		curvesDensity.Emit(c, curvesDensityRow{X: x[i], Density: density})
	}
	for i, leverage := range m.LeverageCurve(steps - 1) {
		curvesLeverage.Emit(c, leverageRow{Lag: i + 1, Leverage: leverage})
	}
	if math.IsNaN(curves.R[0]) {
		c.Warn("r is null: the autocorrelation of order %g exists only when alpha is above %g", p.Q, 2*p.Q)
	}
	noteLeverage(c, m)
	return nil
}

func noteLeverage(c *kind.Job, m scaling.Model) {
	if m.Leverage != 0 {
		c.Note("the curve m and its exponents are those of the model without leverage, which leaves r and the density as they are")
	}
}

// densityGrid spans some forty typical returns to each side, most finely at the peak.
func densityGrid(m scaling.Model) []float64 {
	q := 1.0
	if !m.Constant {
		q = min(q, m.Alpha/2)
	}
	typical := math.Pow(m.AbsMoment(q), 1/q)
	var x []float64
	for i := -200; i <= 200; i++ {
		x = append(x, typical*math.Sinh(float64(i)/45.6))
	}
	return x
}

// againstFacts draws a table of the model over one that series.facts measured.
func againstFacts(table string) []figure.Layer {
	return []figure.Layer{
		{Mark: figure.Points, Kind: "series.facts", Table: table, Label: "data"},
		{Label: "model"},
	}
}

var curvesFigures = []figure.Figure{{
	Name: "moments", Title: "Moment of summed returns", Table: "curves", X: sumLengthAxis, Y: momentAxis,
	Layers: []figure.Layer{{}},
}, {
	Name: "autocorrelation", Title: "Autocorrelation of volatility", Table: "curves", X: separationAxis, Y: correlationAxis,
	Layers: []figure.Layer{{}},
}, {
	Name: "hurst", Title: "Generalised Hurst exponents", Table: "hurst", X: orderAxis, Y: hurstAxis,
	Caption: "With rare restarts the model stays at 0.5 up to the order 2/(1−2d).",
	Layers:  againstFacts("hurst"),
}, {
	Name: "density", Title: "Density of a return", Table: "density", X: returnAxis, Y: study.LogDensityAxis,
	Layers: againstFacts("density"),
}}
