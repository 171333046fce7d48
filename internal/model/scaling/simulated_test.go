package scaling_test

import (
	"testing"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestLeverageCurveMatchesSimulation(t *testing.T) {
	m := scaling.Model{D: 0.2, Nu: 0.2, Alpha: 14, Beta: 0.1, Memory: 5, Leverage: 0.8}
	simulator, x := history.New(m), make([]float64, 50_000)
	measured := make([]stats.Moments, m.Memory)
	for path := range 40 {
		simulator.Start(1, "leverage", path)
		simulator.Read(x)
		for i := range measured {
			measured[i].Add(facts.Leverage(x, i+1))
		}
	}
	for i, want := range testenv.NotEmpty(t, m.LeverageCurve(m.Memory)) {
		testenv.Within(t, "leverage", measured[i].Mean(), want, 4*measured[i].SE())
	}
	first := measured[0]
	if !(first.Mean() <= -50*first.SE()) {
		t.Errorf("leverage at lag 1 is %g ± %g, too weak to test anything", first.Mean(), first.SE())
	}
}
