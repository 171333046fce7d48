package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
)

// The other three statistics are compared with statsmodels' in jobs/risk.
func TestSignBiasAndJarqueBeraAgainstGonum(t *testing.T) {
	const n = 200
	rng, z := random.New(1, "test", 0), make([]float64, n)
	for i := range z {
		z[i] = rng.ExpFloat64() - 1
	}
	x, y := mat.NewDense(n-1, 4, nil), make([]float64, n-1)
	for i := range y {
		x.SetRow(i, []float64{1, math.Copysign(1, z[i]), z[i], math.Abs(z[i])}) // these span Engle and Ng's terms
		y[i] = z[i+1] * z[i+1]
	}
	var slopes, fitted mat.VecDense
	if err := slopes.SolveVec(x, mat.NewVecDense(n-1, y)); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(x, &slopes)
	tests := Diagnose(z, 10, Fitted{})
	testenv.Close(t, "sign bias", tests[3].Statistic, (n-1)*stat.RSquaredFrom(fitted.RawVector().Data, y, nil), 1e-10)

	variance := stat.Moment(2, z, nil)
	skewness, excess := stat.Moment(3, z, nil)/math.Pow(variance, 1.5), stat.Moment(4, z, nil)/(variance*variance)-3
	testenv.Close(t, "Jarque-Bera", tests[4].Statistic, n*(skewness*skewness+excess*excess/4)/6, 1e-10)
	testenv.Close(t, "its p", tests[4].P, math.Exp(-tests[4].Statistic/2), 1e-8)
}

func TestResidualsThatDoNotVaryHaveNoDiagnostics(t *testing.T) {
	for _, z := range [][]float64{nil, {1}, make([]float64, 100)} {
		for _, d := range Diagnose(z, 10, Fitted{}) {
			if !math.IsNaN(d.P) {
				t.Errorf("%d residuals: %+v", len(z), d)
			}
		}
	}
}
