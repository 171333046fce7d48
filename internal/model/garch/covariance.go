package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// StandardErrors returns those from the Hessian, and Bollerslev and
// Wooldridge's sandwich, which holds even if the law of the errors is wrong.
// A parameter that is fixed or at a limit has NaN, and the others' errors take
// it as known. All are NaN where the likelihood has no strict peak.
func (e Estimate) StandardErrors() (hessian, sandwich Model) {
	spec := Spec{Recursion: e.Recursion, P: len(e.Beta), Q: len(e.Alpha), Errors: e.Errors, AR: len(e.AR) > 0}
	s, x := e.search, e.at
	if s == nil {
		return spec.Undefined(), spec.Undefined()
	}
	// The covariances are those of the coordinates, and the Jacobian carries them over.
	peak := solve.Peak{
		Box: s.box, X: x, Cost: s.cost, Values: len(s.pass.e), Parameters: len(x),
		Chain:  func(inX, same []float64) { copy(inX, same) },
		Scores: func(yield func([]float64)) { s.scores(x, yield) },
	}
	if s.kinked() {
		peak.Kinked = s.atShapes
	}
	plain, robust := peak.Covariances()
	return s.standardErrors(x, plain), s.standardErrors(x, robust)
}

// standardErrors carries a covariance of the coordinates x over to the model's numbers.
func (s *search) standardErrors(x []float64, c solve.Covariance) Model {
	errors := s.Undefined()
	numbers := errors.numbers()
	for i, slopes := range s.jacobian(x) {
		*numbers[i] = deviation(c, slopes)
	}
	return errors
}

// deviation returns that of a number with these slopes in the coordinates, or NaN if it has none.
func deviation(c solve.Covariance, slopes lags) float64 {
	variance := 0.0
	for i, row := range c {
		variance += slopes[i] * slopes.weigh(row)
	}
	if variance == 0 {
		return math.NaN()
	}
	return math.Sqrt(variance)
}

// nudge is the step of the forward differences.
const nudge = 1e-8

func nudged(x []float64, i int) []float64 {
	x = slices.Clone(x)
	x[i] += nudge
	return x
}

// jacobian returns the slopes in x of each of the model's numbers.
func (s *search) jacobian(x []float64) []lags {
	here := s.restore(x)
	numbers := here.numbers()
	slopes := make([]lags, len(numbers))
	for i := range x {
		above := s.restore(nudged(x, i))
		for k, number := range above.numbers() {
			slopes[k] = append(slopes[k], (*number-*numbers[k])/nudge)
		}
	}
	return slopes
}

// scores yields the slopes in x of each return's log density. Those of its
// residual and its variance are differences.
func (s *search) scores(x []float64, yield func(score []float64)) {
	m := s.decode(x)
	p, errors, shapes := s.forward(&m), m.Law(), len(m.Shapes)
	e, h, inShapes := slices.Clone(p.e), slices.Clone(p.h), make([]float64, len(p.e)*shapes)
	for t := range e {
		_, p.inE[t], p.inH[t] = score(errors, e[t], h[t], inShapes[t*shapes:][:shapes])
	}
	scores := make([]float64, len(e)*len(x))
	for i := range x {
		above := s.decode(nudged(x, i))
		s.forward(&above)
		for t := range e {
			change := p.inE[t]*(p.e[t]-e[t]) + p.inH[t]*(p.h[t]-h[t])
			for k, shape := range above.Shapes {
				change += inShapes[t*shapes+k] * (shape - m.Shapes[k])
			}
			scores[t*len(x)+i] = change / nudge
		}
	}
	for score := range slices.Chunk(scores, len(x)) {
		yield(score)
	}
}
