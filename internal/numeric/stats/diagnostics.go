package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Diagnostic is one test of a model's standardised residuals. Statistic and
// P are NaN if the residuals do not vary, or are too few.
type Diagnostic struct {
	Name         string
	Lags         int // 0 for a test that has none
	Statistic, P float64
}

// Fitted says what was estimated from the returns whose residuals are tested.
// A fit removes some of what the tests look for, and their p-values allow for that.
type Fitted struct {
	AR       int  // lagged returns in the mean
	Leverage bool // whether falls and rises may move the variance differently
}

// FewResiduals is the number below which sign_bias and jarque_bera reject too seldom.
const FewResiduals = 500

// Diagnose tests standardised residuals z. All but jarque_bera ask whether they
// are independent. That one asks whether they are normal, whatever law was fitted.
func Diagnose(z []float64, lags int, fitted Fitted) []Diagnostic {
	squares := make([]float64, len(z))
	for t, v := range z {
		squares[t] = v * v
	}
	test := func(name string, lags int, statistic, dof float64) Diagnostic {
		return Diagnostic{Name: name, Lags: lags, Statistic: statistic, P: ChiSquaredP(statistic, dof)}
	}
	// Fitting the variance takes about one degree of freedom from the tests of
	// the squares, which heavy tails give back, and part of one from that of the
	// signs. These allowances come from the study in internal/model/sizes.
	forSquares, forSigns := float64(lags-1), 2.6
	if _, kurtosis := shape(Demean(z)); kurtosis > 4 {
		forSquares++
	}
	if fitted.Leverage {
		forSigns = 2.5
	}
	return []Diagnostic{
		test("ljung_box", lags, LjungBox(z, lags), float64(lags-fitted.AR)),
		test("ljung_box_squares", lags, LjungBox(squares, lags), forSquares),
		test("arch_lm", lags, archLM(squares, lags), forSquares),
		test("sign_bias", 1, signBias(z, squares), forSigns),
		test("jarque_bera", 0, jarqueBera(z), 2),
	}
}

// ChiSquaredP returns the chance that a χ² variable exceeds x.
func ChiSquaredP(x, dof float64) float64 {
	if math.IsNaN(x) || dof < 1 {
		return math.NaN()
	}
	return distuv.ChiSquared{K: dof}.Survival(x)
}

// LjungBox returns the statistic of Ljung and Box's test for autocorrelation up to a lag.
func LjungBox(x []float64, lags int) float64 {
	if len(x) <= lags {
		return math.NaN()
	}
	centred, n := Demean(x), float64(len(x))
	variance, total := laggedProducts(centred, 0), 0.0
	for lag := 1; lag <= lags; lag++ {
		r := laggedProducts(centred, lag) / variance
		total += r * r / (n - float64(lag))
	}
	return n * (n + 2) * total
}

// laggedProducts sums x[t]·x[t-lag].
func laggedProducts(x []float64, lag int) float64 {
	total := 0.0
	for t, v := range x[lag:] {
		total += v * x[t]
	}
	return total
}

// archLM is Engle's test: it regresses the squares on their own lags.
func archLM(squares []float64, lags int) float64 {
	if len(squares) <= 2*lags+1 {
		return math.NaN()
	}
	lagged := make([][]float64, lags)
	for i := range lagged {
		lagged[i] = squares[i : len(squares)-lags+i]
	}
	return multiplier(squares[lags:], lagged)
}

// signBias is Engle and Ng's joint test: it regresses the squares on whether
// the last residual was negative, and on its size to either side of zero.
func signBias(z, squares []float64) float64 {
	n := len(z) - 1
	if n <= 4 {
		return math.NaN()
	}
	fell, fall, rise := make([]float64, n), make([]float64, n), make([]float64, n)
	for t, v := range z[:n] {
		if v < 0 {
			fell[t], fall[t] = 1, v
		} else {
			rise[t] = v
		}
	}
	return multiplier(squares[1:], [][]float64{fell, fall, rise})
}

// multiplier returns the Lagrange multiplier statistic n·R² of y on a constant and the columns.
func multiplier(y []float64, columns [][]float64) float64 {
	dot := func(a, b []float64) float64 {
		total := 0.0
		for t := range a {
			total += a[t] * b[t]
		}
		return total
	}
	y = Demean(y)
	k := len(columns)
	centred, gram, moments := make([][]float64, k), make([]float64, k*k), make([]float64, k)
	for i, column := range columns {
		centred[i] = Demean(column)
		moments[i] = dot(centred[i], y)
		for j := range i + 1 {
			gram[i*k+j] = dot(centred[i], centred[j])
		}
	}
	explained, _ := Explained(gram, moments)
	return float64(len(y)) * explained / dot(y, y)
}

func jarqueBera(z []float64) float64 {
	skewness, kurtosis := shape(Demean(z))
	return float64(len(z)) * (skewness*skewness/6 + (kurtosis-3)*(kurtosis-3)/24)
}

// shape returns the skewness and kurtosis of values whose mean is zero.
func shape(centred []float64) (skewness, kurtosis float64) {
	var m2, m3, m4 float64
	for _, v := range centred {
		square := v * v
		m2 += square
		m3 += square * v
		m4 += square * square
	}
	n := float64(len(centred))
	return math.Sqrt(n/m2) * m3 / m2, n * m4 / (m2 * m2)
}
