package scaling

import (
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestFactsTellNightsFromWeekends(t *testing.T) {
	var returns market.Series
	for _, day := range []int{1, 2, 3, 4, 5, 8, 9} { // from a Monday
		for hour := range 6 {
			x := 0.001 * float64(hour%2)
			if hour == 0 {
				x = -0.01 * float64(day)
			}
			returns.Times = append(returns.Times, market.Date(2024, time.January, day).Add(time.Duration(10+hour)*time.Hour))
			returns.Values = append(returns.Values, x)
		}
	}
	out := sweeps.Run(t, returnsSpec(t, returns)+"\tf: {kind: series.facts, data: x, params: {lags: 5}, grid: {skip_overnight: [false, true]}}")

	gaps := sweeptest.RowsOf[factsGapRow](t, out, "f.overnight")
	if gaps[0].Gap != facts.Night || gaps[0].N != 5 || gaps[1].Gap != facts.Weekend || gaps[1].Mean != -0.08 {
		t.Errorf("overnight = %+v", gaps)
	}
	if summary := sweeptest.RowsOf[factsSummaryRow](t, out, "f.summary"); summary[0].Returns != 42 || summary[1].Returns != 36 {
		t.Errorf("summary = %+v", summary)
	}
	last := sweeptest.RowsOf[factsSeriesRow](t, out, "f.series")[41]
	testenv.Close(t, "total", last.Total, 0.021-0.32, 1e-12)
	testenv.Close(t, "total without closures", last.Intraday, 0.021-0.01, 1e-12)
	if !sweeptest.Warned(out, "horizons above 10") {
		t.Errorf("notes = %v", out.Notes)
	}
}

func TestFactsRefuseWhatTheDataCannotGive(t *testing.T) {
	sweeps.Refused(t, "needs intraday data", sweeptest.OnSimulated+"\tf: {kind: series.facts, data: h.paths, params: {skip_overnight: true}}")
	sweeps.Refused(t, "needs at least 4000", sweeptest.OnSimulated+"\tf: {kind: series.facts, data: h.paths, params: {lags: 2000}}")
}
