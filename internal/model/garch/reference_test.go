package garch

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

// A referenceFit is one of the Python package arch.
type referenceFit struct {
	Model        string
	Errors       law.Name
	N            int
	Parameters   struct{ Mu, AR, Omega, Alpha, Gamma, Beta, Phi, D, Dof, Skew float64 }
	Loglik       float64
	NextVariance float64            `json:"next_variance"`
	NextVaR      map[string]float64 `json:"next_var"`
}

func (r referenceFit) check(t *testing.T, mean string, y []float64) {
	spec := Spec{Recursion: Recursion(r.Model), P: 1, Q: 1, Errors: r.Errors, ZeroMean: mean == "zero", AR: mean == "ar"}
	if r.Model == "garch" || r.Model == "gjr" {
		spec.Recursion, spec.GJR = Quadratic, r.Model == "gjr"
	}
	what, p, m := fmt.Sprint(r.Model, " ", r.Errors, " ", mean, ": "), r.Parameters, spec.blank()
	if len(y)-spec.Unscored() != r.N {
		t.Fatalf("%s%d returns, want %d", what, len(y), r.N)
	}
	m.Mu, m.Omega, m.Beta[0], m.Phi, m.D = p.Mu, p.Omega, p.Beta, p.Phi, p.D
	copy(m.AR, []float64{p.AR})
	copy(m.Alpha, []float64{p.Alpha})
	copy(m.Gamma, []float64{p.Gamma})
	copy(m.Shapes, []float64{p.Dof, p.Skew})
	logLik, end := follow(m, y)
	testenv.Within(t, what+"log-likelihood", logLik, r.Loglik, 1e-6)
	testenv.Close(t, what+"next variance", end.Variance(), r.NextVariance, 1e-6)
	for text, want := range r.NextVaR {
		level, _ := strconv.ParseFloat(text, 64)
		testenv.Close(t, what+"VaR", end.Mean()+math.Sqrt(end.Variance())*m.Law().Quantile(level), want, 1e-6)
	}
	fit := mustFit(t, spec, y)
	testenv.Within(t, what+"fitted log-likelihood", fit.LogLik, r.Loglik, 0.01)
	if spec.HasKernels() {
		refit := mustFitWindows(t, spec, y, Window{To: len(y)})[0]
		testenv.Within(t, what+"log-likelihood by the kernels", refit.LogLik, r.Loglik, 0.01)
	}
	if fit.Status != solve.OK && fit.Status != solve.Boundary {
		t.Errorf("%sthe fit is %s", what, fit.Status)
	}
}

func sp500Since2000(t testing.TB) []float64 {
	return marketReturns(t, marketdata.Options{Path: "sp500_daily.csv", From: "2000-01-01", To: "2019-12-31", Multiply: 100})
}

func TestFitsMatchArch(t *testing.T) {
	var reference struct {
		Index  []referenceFit          `json:"sp500_2000_2019"`
		Means  map[string]referenceFit `json:"sp500_2000_2019_mean"`
		Stocks map[string][]referenceFit
	}
	testenv.Reference(t, "rivals.json", &reference)
	index := sp500Since2000(t)
	for _, r := range testenv.NotEmpty(t, reference.Index) {
		r.check(t, "constant", index)
	}
	for _, mean := range []string{"zero", "ar"} {
		reference.Means[mean].check(t, mean, index)
	}
	if testing.Short() {
		return
	}
	for _, stock := range []string{"AAPL", "GM", "SHLD", "XOM"} {
		y := marketReturns(t, marketdata.Options{Path: "stocks_daily.csv.gz", Column: stock, Multiply: 100})
		for _, r := range testenv.NotEmpty(t, reference.Stocks[stock]) {
			t.Run(stock, func(t *testing.T) { r.check(t, "constant", y) })
		}
	}
}

// BenchmarkRecursions is the plain fit of each recursion to 5,025 days, with skewed errors.
func BenchmarkRecursions(b *testing.B) {
	y := sp500Since2000(b)
	for _, recursion := range recursions {
		b.Run(cmp.Or(string(recursion), "gjr"), func(b *testing.B) {
			for b.Loop() {
				mustFit(b, Spec{Recursion: recursion, P: 1, Q: 1, GJR: true, Errors: law.SkewStudentName}, y)
			}
		})
	}
}
