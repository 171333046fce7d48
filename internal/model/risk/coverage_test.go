package risk

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/testenv"
)

func TestCoverageMatchesThePublishedExample(t *testing.T) {
	var reference struct {
		Coverage struct {
			N, Hits, N00, N01, N10, N11 int
			Level                       float64
			Kupiec                      float64 `json:"lr_uc"`
			Markov                      float64 `json:"lr_ind"`
			Joint                       float64 `json:"lr_cc"`
		}
	}
	testenv.Reference(t, "garch.json", &reference)
	want := reference.Coverage
	hits := make([]bool, want.N)
	for i := range want.N01 {
		hits[10*i+1], hits[10*i+2] = true, i < want.N11
	}
	c := Cover(hits, want.Level)
	if c.Hits != want.Hits || c.Transitions != [2][2]int{{want.N00, want.N01}, {want.N10, want.N11}} {
		t.Fatalf("counts %+v", c)
	}
	testenv.Within(t, "Kupiec", c.Unconditional.Ratio, want.Kupiec, 5e-6)
	testenv.Within(t, "independence", c.Independence.Ratio, want.Markov, 5e-6)
	testenv.Within(t, "joint", c.Conditional.Ratio, want.Joint, 5e-6)
	testenv.Close(t, "π01", c.Pi01, 53./985, 1e-14)
	testenv.Close(t, "π11", c.Pi11, 4./57, 1e-14)
	testenv.Close(t, "Kupiec's p", c.Unconditional.P, distuv.ChiSquared{K: 1}.Survival(c.Unconditional.Ratio), 1e-10)
	testenv.Close(t, "joint p", c.Conditional.P, distuv.ChiSquared{K: 2}.Survival(c.Conditional.Ratio), 1e-10)
}

func TestCoverageAtTheExtremes(t *testing.T) {
	const n = 100_000
	none, all, last := make([]bool, n), slices.Repeat([]bool{true}, n), append(make([]bool, n-1), true)
	testenv.Close(t, "no hit", Cover(none, 0.01).Unconditional.Ratio, -2*n*math.Log(0.99), 1e-12)
	testenv.Close(t, "only hits", Cover(all, 0.01).Unconditional.Ratio, -2*n*math.Log(0.01), 1e-12)
	for _, hits := range [][]bool{none, all, last, {true, false}} {
		if c := Cover(hits, 0.01); c.Independence != (Test{Ratio: 0, P: 1}) || math.IsNaN(c.Conditional.P) {
			t.Errorf("%d hits: %+v", c.Hits, c)
		}
	}
	if c := Cover(nil, 0.01); !math.IsNaN(c.Unconditional.P) {
		t.Errorf("no forecasts: %+v", c)
	}
}

func TestComparisonPairsEqualOrigins(t *testing.T) {
	forecasts := func(scores map[int]float64) (all []Forecast) {
		for origin := range 6 {
			if score, ok := scores[origin]; ok {
				all = append(all, Forecast{Origin: origin, LogScore: score})
			}
		}
		return all
	}
	model, rival := forecasts(map[int]float64{0: -50, 1: 2, 3: 4, 4: 3}), forecasts(map[int]float64{1: 1, 2: 50, 3: 1, 4: 1})
	// The gains 1, 3, 2 have mean 2 and variance 1.
	testenv.Close(t, "statistic", Compare(model, rival, LogLoss, 1).DM, 2*math.Sqrt(3), 1e-12)
	f := Forecast{Realized: 1, Tails: []Tail{{VaR: -1}, {VaR: 4}}}
	testenv.Close(t, "quantile loss", QuantileLoss([]float64{0.05, 0.9}, 0, 2)(f), (0.05*2+0.1*3)/2, 1e-14)
}
