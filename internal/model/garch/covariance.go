package garch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// StandardErrors returns those from the Hessian, and Bollerslev and
// Wooldridge's sandwich, which holds even if the law of the errors is wrong.
// A parameter that is fixed or at a limit has NaN, and the others' errors take
// it as known. All are NaN where the likelihood has no strict peak.
func (e Estimate) StandardErrors() (hessian, sandwich Model) {
	spec := Spec{P: len(e.Beta), Q: len(e.Alpha), Errors: e.Errors}
	if e.search == nil {
		return spec.Undefined(), spec.Undefined()
	}
	covariance, ok := e.search.covariance(e.at)
	if !ok {
		return spec.Undefined(), spec.Undefined()
	}
	plain, robust := e.search.vector(), e.search.vector()
	e.search.scores(e.search.decode(e.at), func(score vector) {
		for i, row := range covariance {
			if row[i] > 0 {
				influence := lags(row).weigh(score)
				robust[i] += influence * influence
			}
		}
	})
	for i, row := range covariance {
		plain[i], robust[i] = math.Sqrt(row[i]), math.Sqrt(robust[i])
		if row[i] == 0 {
			plain[i], robust[i] = math.NaN(), math.NaN()
		}
	}
	return e.search.restore(spec.model(plain)), e.search.restore(spec.model(robust))
}

// covariance inverts the Hessian in the coordinates that are free at x, and
// carries it over to the model's parameters.
func (s *search) covariance(x []float64) ([]vector, bool) {
	var free []int
	for i := range x {
		if s.box.Inside(x, i) {
			free = append(free, i)
		}
	}
	var hessian mat.Cholesky
	if len(free) == 0 || !hessian.Factorize(s.hessian(x, free)) {
		return nil, false
	}
	// With Hessian U'U and Jacobian J, the covariance is the square of J·U⁻¹.
	u, inX := hessian.RawU(), make([]float64, len(x))
	roots := make([]lags, len(s.vector()))
	for i := range roots {
		unit := s.vector()
		unit[i] = 1
		s.chain(inX, x, unit)
		for a, j := range free {
			v := inX[j]
			for b, earlier := range roots[i] {
				v -= earlier * u.At(b, a)
			}
			roots[i] = append(roots[i], v/u.At(a, a))
		}
	}
	covariance := make([]vector, len(roots))
	for i := range roots {
		for _, other := range roots {
			covariance[i] = append(covariance[i], roots[i].weigh(other))
		}
	}
	return covariance, true
}

// hessian is that of minus the log-likelihood, by forward differences of the
// analytic gradient.
func (s *search) hessian(x []float64, free []int) *mat.SymDense {
	const step = 1e-8
	h := mat.NewSymDense(len(free), nil)
	moved, here, above := slices.Clone(x), make([]float64, len(x)), make([]float64, len(x))
	s.cost(x, here)
	for a, i := range free {
		moved[i] = x[i] + step
		s.cost(moved, above)
		moved[i] = x[i]
		for b, j := range free[:a+1] {
			h.SetSym(a, b, float64(len(s.y))*(above[j]-here[j])/step)
		}
	}
	return h
}
