package risk

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestAPlantedRestartIsFound(t *testing.T) {
	const day = 700
	sweeps, returns := sweeptest.With(Kinds()), gjrReturns(1500, 0)
	sd := stat.StdDev(returns.Values, nil)
	copy(returns.Values[day:], []float64{-15 * sd, 6 * sd, -4 * sd, 3 * sd})
	out := sweeps.Run(t, onReturns(t, returns, "garch.fit", "params: {model: scaling_tgarch, ages: 12, mean: ar}"))
	rows := sweeptest.RowsOf[garchRestartRow](t, out, "s.restarts")
	row := rows[slices.IndexFunc(rows, func(r garchRestartRow) bool { return r.T == day+1 })]
	testenv.Within(t, "rows", float64(len(rows)), 1499, 0)
	testenv.Within(t, "the return", row.Value, -15*sd, 1e-12)
	testenv.AtMost(t, "prior", row.Prior, 0.2)
	testenv.AtLeast(t, "filtered", row.Filtered, 0.9)
	testenv.AtLeast(t, "smoothed", row.Smoothed, 0.9)
}

func TestRestartsRefuseWhatTheyCannotUse(t *testing.T) {
	sweeps, returns := sweeptest.With(Kinds()), gjrReturns(400, 0)
	for _, kind := range []string{"risk.backtest", "risk.forecast"} {
		sweeps.Refused(t, "weighs its ages", onReturns(t, returns, kind, "params: {model: scaling_tgarch, errors: empirical}"))
		sweeps.Refused(t, "ages has no effect", onReturns(t, returns, kind, "params: {model: tgarch, ages: 8}"))
	}
}
