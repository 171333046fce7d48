package intraday

import (
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestIntradayWarnsWhenTheSeedDecidesAVerdict(t *testing.T) {
	run := func(params string) (bandSummaryRow, bool) {
		out := sweeps.Run(t, intradayStudy("backtest", "steps: 6, train_years: 3, "+params))
		return sweeptest.RowsOf[bandSummaryRow](t, out, "study.summary")[0], sweeptest.Warned(out, "whether net_bp")
	}
	if exact, warned := run("model: ensemble"); !math.IsNaN(exact.MeanNoise) || warned {
		t.Errorf("exact bands give %+v, with a warning: %v", exact, warned)
	}
	costly, warned := run("model: gjr, cost_bp: 100")
	if !(costly.MeanNoise > 0) || warned {
		t.Errorf("a sure loss gives %+v, with a warning: %v", costly, warned)
	}
	// This cost leaves the net loss just significant.
	if _, warned := run(fmt.Sprint("model: gjr, cost_bp: ", (costly.MeanBP+1.96*costly.SEBP)/2)); !warned {
		t.Errorf("no warning at the edge of %+v", costly)
	}
}
