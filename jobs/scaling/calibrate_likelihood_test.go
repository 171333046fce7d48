package scaling

import (
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestSearchSharedAmongJobsEqualsOneInOnePiece(t *testing.T) {
	const particles = 400
	truth := scaling.Model{D: 0.2, Nu: 0.02, Alpha: 6, Beta: 0.05, Memory: 10}
	simulator := history.New(truth)
	simulator.Start(1, "test", 0)
	x := make([]float64, 2*leastParticleSteps/particles)
	simulator.ReadAges(x, make([]int, len(x)))

	out := sweeps.Run(t, "seed: 5\n"+returnsSpec(t, market.Series{Values: x})+`
	fit:
		kind: scaling.calibrate
		data: x
		params: {memory: 10, method: likelihood, particles: 400, searches: 1, nu_min: 0.02, nu_max: 0.02, alpha_min: 6, alpha_max: 6}`)
	got := sweeptest.RowsOf[calibrateFitRow](t, out, "fit.estimate")[0]

	fixed := scaling.Model{Nu: truth.Nu, Alpha: truth.Alpha}
	search := restart.Search{Start: scaling.Model{Memory: truth.Memory}, Low: fixed, High: fixed, Particles: particles, Seed: 5}
	want, err := restart.Fit(t.Context(), stats.Demean(x), search)
	if err != nil || got.D != want.Model.D || got.LogLik != want.LogLik {
		t.Errorf("the jobs gave %+v, and one piece %+v and %v", got, want, err)
	}
}
