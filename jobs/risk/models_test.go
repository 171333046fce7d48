package risk

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/lawtest"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestALineInTheListIsAllThatAModelNeeds(t *testing.T) {
	listed, arch := models, func(modelOptions) risk.Model { return risk.GARCH{Spec: garch.Spec{Q: 1}} }
	models = append(slices.Clone(listed), listedModel{name: "arch", build: arch})
	t.Cleanup(func() { models = listed })
	sweeps, returns := sweeptest.With(Kinds()), gjrReturns(400, 0)
	for _, kind := range []string{"garch.fit", "risk.backtest"} {
		got := sweeps.Run(t, onReturns(t, returns, kind, "params: {model: arch}"))
		want := sweeps.Run(t, onReturns(t, returns, kind, "params: {model: garch, p: 0}"))
		if sweeptest.HashOf(t, got, "s.coefficients") != sweeptest.HashOf(t, want, "s.coefficients") {
			t.Errorf("%s fits another model", kind)
		}
		sweeps.Refused(t, "errors has no effect", onReturns(t, returns, kind, "params: {model: arch, errors: student}"))
	}
}

func TestALineInTheListIsAllThatALawNeeds(t *testing.T) {
	lawtest.List(t)
	const lean = -1.4
	m := garch.Model{Omega: 4e-6, Alpha: []float64{0.1}, Gamma: []float64{0}, Beta: []float64{0.86}}
	returns, errors, rng, h := market.Series{}, lawtest.Lopsided.New([]float64{lean}), random.New(1, "test", 0), 1e-4
	for range 24_000 {
		y := math.Sqrt(h) * errors.Draw(rng)
		returns.Values, h = append(returns.Values, y), m.Step(h, y)
	}
	sweeps := sweeptest.With(Kinds())
	out := sweeps.Run(t, onReturns(t, market.Series{Values: returns.Values[:3000]}, "garch.fit", "params: {errors: lopsided}"))
	terms := sweeptest.RowsOf[garchCoefficientRow](t, out, "s.coefficients")
	if shape := terms[len(terms)-1]; shape.Parameter != "lean" || !(math.Abs(shape.Value-lean) < 3*shape.SE && shape.SE < 0.1) {
		t.Errorf("the shape is estimated as %+v", shape)
	}
	// Two steps ahead the forecast is a mixture, in which the tails must stay apart too.
	out = sweeps.Run(t, onReturns(t, returns, "risk.backtest",
		"params: {errors: lopsided, train: 4000, levels: [0.02, 0.98], paths: 10}, grid: {horizon: [1, 2]}"))
	coverage := sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")
	for i := range 4 {
		testenv.Within(t, "share of hits", coverage[i].Rate, coverage[i].Level, 0.004)
	}
}
