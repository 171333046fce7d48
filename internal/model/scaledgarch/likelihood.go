package scaledgarch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A likelihood runs the kernels forwards over a series, and then backwards for
// the gradient, which so costs less than a second evaluation.
//
// It takes each day's direction from the last call of orient, and not from the
// residual. The true likelihood jumps wherever the mean passes a return, since
// the chance of a restart does; this one is smooth, and equal to it at that mean.
type likelihood struct {
	y, lags    []float64 // the scored returns, and the one before each, or 0 without an AR mean
	directions []direction

	// What the last forward pass left.
	stepper      *stepper
	presample    float64
	tape         []row     // the ages on each day, and after the last
	e            []float64 // the residuals
	totals, logs []float64 // each day's density without the law's constant, as a total and in full logarithm
	tops         []float64
}

func newLikelihood(y []float64, ar bool, ages int) *likelihood {
	l := &likelihood{y: y, lags: make([]float64, len(y))}
	if ar {
		l.y, l.lags = y[1:], y[:len(y)-1]
	}
	n := len(l.y)
	l.directions, l.tape = make([]direction, n), make([]row, (n+1)*rowsFor(ages))
	l.e, l.totals, l.logs, l.tops = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	return l
}

// orient takes the directions from the residuals of m, and reports whether any changed.
func (l *likelihood) orient(m *Model) (changed bool) {
	for t, y := range l.y {
		d := directionOf(y - m.meanAfter(l.lags[t]))
		changed = changed || d != l.directions[t]
		l.directions[t] = d
	}
	return changed
}

func (l *likelihood) day(t int) []row { return l.tape[t*l.stepper.rows:][:l.stepper.rows] }

// forward returns the log-likelihood, and leaves each day's term in l.logs.
func (l *likelihood) forward(m *Model) float64 {
	for t, y := range l.y {
		l.e[t] = y - m.meanAfter(l.lags[t])
	}
	l.presample = dot(l.e, l.e) / float64(len(l.e))
	l.stepper = newStepper(m)
	load(l.day(0), m.Filter(l.presample))
	for t, e := range l.e {
		l.totals[t], l.tops[t] = l.stepper.advance(l.day(t), l.day(t+1), e, l.directions[t])
		if !(l.totals[t] > 0) { // directions far from the residuals' own can make a deviation negative
			return math.NaN()
		}
	}
	vec.Log(l.logs, l.totals)
	constant := law.LogDensity(law.Normal{}, 0)
	if errors := l.stepper.errors; l.stepper.student {
		constant = law.LogDensity(errors.Student, 0) + math.Log(errors.B)
	}
	for t, top := range l.tops {
		l.logs[t] += top + constant
	}
	return stats.Sum(l.logs)
}

// backward follows forward on the same m. It adds the slopes of the
// log-likelihood to the fields of gradient.
func (l *likelihood) backward(m, gradient *Model) {
	s := l.stepper
	sums := [2][]slopes{rise: make([]slopes, s.rows), fall: make([]slopes, s.rows)}
	for j := range s.rows {
		// The last weights sum to 1 whatever the parameters, so this slope adds
		// nothing, and lets the last day be treated as any other.
		s.flows[j] = flow{inWeight: everyLane(1)}
	}
	for t, d := range slices.Backward(l.directions) {
		s.retreat(l.day(t), l.day(t+1), l.e[t], d, sums[d], l.totals[t], l.lags[t])
	}

	inLogShrinks := make([]float64, m.Ages)
	var errors errorSums
	for _, d := range []direction{rise, fall} {
		for i := range m.Ages {
			j, lane := at(i)
			sum := &sums[d][j]
			gradient.addMean(-sum.residual[lane], -sum.lagged[lane])
			gradient.Core.Omega += sum.omega[lane]
			gradient.Core.Beta[0] += sum.beta[lane]
			gradient.Core.Alpha[0] += d.sign() * sum.response[lane]
			gradient.Core.Gamma[0] -= float64(d) * sum.response[lane]
			inChance := -sum.chance[lane]
			if i == 0 {
				inChance = sum.chance[lane]
			}
			gradient.Nu += inChance * m.chance(d) / m.Nu
			gradient.Leverage -= inChance * d.sign() * m.Nu
			inLogShrinks[i] += sum.shrink[lane]
			errors.add(sum, lane)
		}
	}
	inWeights, inDeviation := make([]float64, m.Ages), 0.0
	for i := range inWeights {
		j, lane := at(i)
		inWeights[i] = s.flows[j].inWeight[lane]
		inDeviation += s.flows[j].inDeviation[lane]
	}
	m.chainAges(gradient, inWeights, inLogShrinks)
	l.chainStart(m, gradient, inDeviation)
	if s.student {
		copy(gradient.Core.Shapes, errors.inShapes(s.errors, float64(len(l.y))))
	}
}

func (m *Model) addMean(mu, ar float64) {
	m.Core.Mu += mu
	for i := range m.Core.AR {
		m.Core.AR[i] += ar
	}
}

// chainAges carries the slopes in the first weights and in ln(1/a) over to D and ν.
func (m *Model) chainAges(gradient *Model, inWeights, inLogShrinks []float64) {
	// ln(1/a) is half of ln(mean) − ln(step).
	weights := m.firstWeights()
	steps, stepsInD := m.steps()
	inMean := stats.Sum(inLogShrinks) / (2 * dot(weights, steps))
	for i, weight := range weights {
		gradient.D += (inMean*weight - inLogShrinks[i]/(2*steps[i])) * stepsInD[i]
		logInNu := -float64(i) / (1 - m.Nu)
		if i < m.Ages-1 {
			logInNu += 1 / m.Nu
		}
		gradient.Nu += (inWeights[i] + inMean*steps[i]) * weight * logInNu
	}
}

// chainStart carries over the slope in σ₁ = ω + (α + γ/2 + β)·√presample.
func (l *likelihood) chainStart(m, gradient *Model, inDeviation float64) {
	root := math.Sqrt(l.presample)
	gradient.Core.Omega += inDeviation
	gradient.Core.Alpha[0] += inDeviation * root
	gradient.Core.Gamma[0] += inDeviation * root / 2
	gradient.Core.Beta[0] += inDeviation * root
	weight := m.Core.Alpha[0] + m.Core.Gamma[0]/2 + m.Core.Beta[0]
	inSquares := inDeviation * weight / (root * float64(len(l.e))) // in half the sum of e²
	gradient.addMean(-inSquares*stats.Sum(l.e), -inSquares*dot(l.e, l.lags))
}

// errorSums are over all days and ages, each weighed by the slope in its log
// density. pull is minus the slope of that density in x = B·z + A.
type errorSums struct {
	pull, pullZ, pullSize float64 // alone, times z, and times |u|
	tail                  float64 // ln(1 + K·u²)
}

func (s *errorSums) add(sum *slopes, lane int) {
	s.pull += sum.pull[lane]
	s.pullZ += sum.pullZ[lane]
	s.pullSize += sum.pullSize[lane]
	s.tail += sum.tail[lane]
}

// inShapes returns the slopes of n days' log-likelihood in dof and skew.
func (s *errorSums) inShapes(l law.SkewStudent, n float64) []float64 {
	inShapes := make([]float64, 2)
	l.Student.Kernel().LogLik(law.Sums{N: n, Tails: s.tail, Squares: l.B*s.pullZ + l.A*s.pull}, inShapes)
	inA, inB := -s.pull, n/l.B-s.pullZ
	inShapes[0] += inA*l.AInDof + inB*l.BInDof
	inShapes[1] = inA*l.AInSkew + inB*l.BInSkew + s.pullSize
	return inShapes
}
