// Package scaledgarch is the model scaling_tgarch, which is this project's own:
// the restarts of Zamparo et al.'s scaling model on a threshold-GARCH core.
// docs/methods/scaling-tgarch.md defines it.
//
// [Filter] is the recursion in plain Go. Fits and simulated paths run it through
// the kernels of tools/kernelgen/scaledgarch.go, eight ages at a time.
package scaledgarch

import (
	"errors"
	"fmt"
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
)

// Model is y = mean + a(I)·σ·z. The age I grows by one each day unless it
// restarts at 1, and σ follows the core's recursion on the residuals divided by a.
type Model struct {
	Core     garch.Model // of the Threshold recursion; it also has the mean and the law of z
	D        float64     // a(i)² is proportional to i^2D − (i−1)^2D
	Nu       float64     // the chance of a restart
	Leverage float64     // multiplies that chance by 1+λ after a fall, and by 1−λ otherwise
	Ages     int         // at least 2; the last stands for all older ones too
}

// Check returns an error unless the numbers describe a process that can be simulated.
func (m Model) Check() error {
	switch {
	case m.Ages < 2:
		return errors.New("ages must be at least 2")
	case !(m.D > 0 && m.D <= maxD):
		return fmt.Errorf("d must be above 0 and at most %g", maxD)
	case !(math.Abs(m.Leverage) <= 1):
		return errors.New("leverage must lie from -1 to 1")
	case !(m.Nu > 0 && m.Nu*(1+math.Abs(m.Leverage)) < 1):
		return errors.New("nu must be above 0, and nu·(1 + |leverage|) below 1")
	}
	return m.Core.Check()
}

// A direction is the sign of a residual. One of 0 counts as a rise.
type direction uint8

const (
	rise direction = iota
	fall
)

func directionOf(e float64) direction {
	if e < 0 {
		return fall
	}
	return rise
}

// sign is 1 for a rise and −1 for a fall.
func (d direction) sign() float64 { return 1 - 2*float64(d) }

// chance returns that of a restart after a residual in this direction.
func (m *Model) chance(d direction) float64 { return m.Nu * (1 - d.sign()*m.Leverage) }

// response returns what a residual in this direction is multiplied by in the core's recursion.
func (m *Model) response(d direction) float64 {
	return d.sign() * (m.Core.Alpha[0] + float64(d)*m.Core.Gamma[0])
}

// meanAfter returns the mean of the return that follows y.
func (m *Model) meanAfter(y float64) float64 {
	if len(m.Core.AR) == 0 {
		return m.Core.Mu
	}
	return m.Core.Mu + m.Core.AR[0]*y
}

// firstDeviation is the threshold GARCH's σ₁.
func (m *Model) firstDeviation(presample float64) float64 {
	return math.Sqrt(m.Core.Filter(presample).Variance())
}

// firstWeights returns the geometric law of the age.
func (m *Model) firstWeights() []float64 {
	weights, older := make([]float64, m.Ages), 1.0
	for i := range m.Ages - 1 {
		weights[i] = m.Nu * older
		older *= 1 - m.Nu
	}
	weights[m.Ages-1] = older
	return weights
}

// steps returns i^2D − (i−1)^2D for each age i, and its slope in D.
func (m *Model) steps() (steps, slopes []float64) {
	steps, slopes = make([]float64, m.Ages), make([]float64, m.Ages)
	var lastPower, lastSlope float64
	for i := range steps {
		logSquare := 2 * math.Log(float64(i+1))
		power := math.Exp(m.D * logSquare)
		slope := logSquare * power
		steps[i], slopes[i] = power-lastPower, slope-lastSlope
		lastPower, lastSlope = power, slope
	}
	return steps, slopes
}

// factors returns a for each age. Its mean square under the first weights is 1.
func (m *Model) factors() []float64 {
	factors, _ := m.steps()
	mean := dot(m.firstWeights(), factors)
	for i, step := range factors {
		factors[i] = math.Sqrt(step / mean)
	}
	return factors
}

func dot(a, b []float64) float64 {
	total := 0.0
	for i, v := range a {
		total += v * b[i]
	}
	return total
}
