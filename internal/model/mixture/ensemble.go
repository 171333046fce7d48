package mixture

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// Ensemble holds histories of returns, at least one and all of one length.
type Ensemble [][]float64

// Orders are the orders q of the moments that estimate D. Higher ones multiscale.
var Orders = [...]float64{0.5, 1, 1.5, 2}

// Steps returns the length of a history.
func (e Ensemble) Steps() int { return len(e[0]) }

// At returns every history's value at step t, counted from 1.
func (e Ensemble) At(t int) []float64 {
	values := make([]float64, len(e))
	for i, x := range e {
		values[i] = x[t-1]
	}
	return values
}

// Powers returns every history's |x_t|^q.
func (e Ensemble) Powers(t int, q float64) []float64 {
	values := e.At(t)
	vec.AbsPowers(values, values, q)
	return values
}

// Demeaned returns a copy with each step's mean over histories removed.
func (e Ensemble) Demeaned() Ensemble {
	means := e.means(e.At)
	return e.mapped(func(out, x []float64) {
		for t := range x {
			out[t] = x[t] - means[t]
		}
	})
}

// Sums returns the running sums x_1 + … + x_t of each history.
func (e Ensemble) Sums() Ensemble {
	return e.mapped(func(out, x []float64) {
		sum := 0.0
		for t, v := range x {
			sum += v
			out[t] = sum
		}
	})
}

// Collapsed returns the running sums divided by t^d. In the model every one of
// them has density g (Eq. 4.1).
func (e Ensemble) Collapsed(d float64) Ensemble {
	sums := e.Sums()
	for t := range e.Steps() {
		factor := math.Pow(float64(t+1), -d)
		for _, x := range sums {
			x[t] *= factor
		}
	}
	return sums
}

// AbsMoments returns ⟨|x_t|^q⟩ for each step t.
func (e Ensemble) AbsMoments(q float64) []float64 {
	return e.means(func(t int) []float64 { return e.Powers(t, q) })
}

// Slope returns the slope of ln⟨|x_1 + … + x_t|^q⟩ on ln t, which is qD.
func (e Ensemble) Slope(q float64) float64 {
	moments, slope := e.Sums().AbsMoments(q), 0.0
	for t, weight := range slopeWeights(e.Steps()) {
		slope += weight * math.Log(moments[t])
	}
	return slope
}

// Exponent estimates D by regressing the Slope of each of the Orders on q,
// through the origin. The standard error is the delta method's, for
// independent histories. Both are NaN when a step never moves.
func (e Ensemble) Exponent() (d, se float64) {
	squares := 0.0
	for _, q := range Orders {
		squares += q * q
	}
	sums, weights := e.Sums(), slopeWeights(e.Steps())
	influence := make([]float64, len(e))
	for _, q := range Orders {
		for t, weight := range weights {
			powers := sums.Powers(t+1, q)
			moment := stats.Mean(powers)
			weight *= q / squares
			d += weight * math.Log(moment)
			for i, power := range powers {
				influence[i] += weight * power / moment
			}
		}
	}
	if math.IsInf(d, 0) {
		d = math.NaN()
	}
	return d, stats.Of(influence).SE()
}

// VarianceExponent estimates D by least squares on ⟨x_t²⟩ = ⟨x_1²⟩·a_t² (Eq. 4.4).
func (e Ensemble) VarianceExponent() float64 {
	variances := e.AbsMoments(2)
	if variances[0] == 0 {
		return math.NaN()
	}
	d, _ := solve.Scalar(func(d float64) float64 {
		loss := 0.0
		for t, f := range (Process{D: d}).factors(len(variances)) {
			miss := variances[t]/variances[0] - f.a*f.a
			loss += miss * miss
		}
		return loss
	}, 0, 1.5, 1e-9)
	return d
}

// slopeWeights returns the w_t for which Σ w_t·y_t is the slope of y on ln t.
func slopeWeights(steps int) []float64 {
	logs := make([]float64, steps)
	for t := range logs {
		logs[t] = math.Log(float64(t + 1))
	}
	weights, squares := stats.Demean(logs), stats.Of(logs).Variance()*float64(steps-1)
	for t := range weights {
		weights[t] /= squares
	}
	return weights
}

func (e Ensemble) means(at func(t int) []float64) []float64 {
	means := make([]float64, e.Steps())
	for t := range means {
		means[t] = stats.Mean(at(t + 1))
	}
	return means
}

func (e Ensemble) mapped(f func(out, x []float64)) Ensemble {
	out := NewEnsemble(len(e), e.Steps())
	for i, x := range e {
		f(out[i], x)
	}
	return out
}

// NewEnsemble returns histories of zeros.
func NewEnsemble(histories, steps int) Ensemble {
	e, values := make(Ensemble, histories), make([]float64, histories*steps)
	for i := range e {
		e[i] = values[i*steps : (i+1)*steps : (i+1)*steps]
	}
	return e
}
