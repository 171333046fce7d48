package garch

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Spec chooses the model to fit.
type Spec struct {
	Recursion Recursion
	P, Q      int  // lagged variances, from 0, and lagged residuals, from 1; both 1 unless Quadratic
	GJR       bool // fit γ in the Quadratic recursion
	Errors    law.Name
	ZeroMean  bool // hold μ at 0
	AR        bool // fit a weight of the last return in the mean
}

// Estimate is a fitted model. Its numbers are NaN when the status is
// degenerate or too_short.
type Estimate struct {
	Model
	Presample float64 // the mean squared residual, which starts the Filter
	LogLik    float64
	Status    solve.Status
	Limits    string // names what lies on a limit of the search

	search *search
	at     []float64
}

// Leverage reports whether γ is fitted.
func (s Spec) Leverage() bool {
	return s.Recursion == Threshold || s.Recursion == Exponential || s.Recursion == Quadratic && s.GJR
}

// Unscored returns the number of first returns that the likelihood leaves out.
func (s Spec) Unscored() int {
	if s.AR {
		return 1
	}
	return 0
}

// Parameters returns the number of parameters that are fitted.
func (s Spec) Parameters() int {
	own, _ := s.Recursion.rules().box(s)
	n := len(own) + len(s.shapes())
	if !s.ZeroMean {
		n++
	}
	if s.AR {
		n++
	}
	return n
}

// MinLength returns the fewest returns that Fit accepts.
func (s Spec) MinLength() int { return minLength(s.Parameters()) }

func minLength(parameters int) int { return max(50, 10*parameters) }

func (s Spec) shapes() []law.Shape { return s.Errors.Family().Shapes }

// Fit maximises the likelihood of y. The only error is the context's.
func (s Spec) Fit(ctx context.Context, y []float64) (Estimate, error) {
	data, status := standardise(y, s.MinLength())
	if status != solve.OK {
		return s.failed(status), nil
	}
	search := newSearch(s, data)
	if Stale(y) && search.headsForCollapse(ctx, y) {
		return s.failed(solve.Degenerate), ctx.Err()
	}
	peak, err := search.climb(ctx)
	if err != nil {
		return Estimate{}, err
	}
	return s.review(ctx, y, search.estimate(peak), s)
}

func (s Spec) failed(status solve.Status) Estimate {
	return Estimate{Model: s.Undefined(), Presample: math.NaN(), LogLik: math.NaN(), Status: status}
}

// blank returns a model of this form whose every number is 0.
func (s Spec) blank() Model {
	shapes := len(s.shapes())
	left := make([]float64, s.Unscored()+shapes+2*s.Q+s.P)
	take := func(n int) []float64 {
		values := left[:n:n]
		left = left[n:]
		return values
	}
	m := Model{Recursion: s.Recursion, Errors: s.Errors, AR: take(s.Unscored()), Shapes: take(shapes), Beta: take(s.P)}
	if s.Recursion != Fractional {
		m.Alpha, m.Gamma = take(s.Q), take(s.Q)
	}
	return m
}

// Undefined returns a model of this form whose every number is NaN.
func (s Spec) Undefined() Model {
	m := s.blank()
	for _, number := range m.numbers() {
		*number = math.NaN()
	}
	return m
}

// Check returns an error unless the numbers describe a process that can be simulated.
func (m Model) Check() error {
	for i, shape := range m.Errors.Family().Shapes {
		if value := m.Shapes[i]; value < shape.Low-onLimit || value > shape.High+onLimit {
			return fmt.Errorf("%s must lie from %g to %g", shape.Name, shape.Low, shape.High)
		}
	}
	if len(m.AR) > 0 && math.Abs(m.AR[0]) >= 1 {
		return errors.New("ar must lie between -1 and 1")
	}
	if err := m.Recursion.rules().check(&m); err != nil {
		return err
	}
	if persistence := m.Persistence(); persistence >= 1 {
		return fmt.Errorf("its persistence is %.6g, and must be below 1 for the variance to have a level to start from", persistence)
	}
	return nil
}

// standardise also says whether y can be fitted at all.
func standardise(y []float64, least int) (sample, solve.Status) {
	if len(y) < least {
		return sample{}, solve.TooShort
	}
	mean, squares := stats.Mean(y), 0.0
	for _, v := range y {
		squares += (v - mean) * (v - mean)
	}
	sd := math.Sqrt(squares / float64(len(y)))
	if !(sd > 1e-9*math.Abs(mean)) || math.IsInf(sd, 0) {
		return sample{}, solve.Degenerate
	}
	s := sample{y: make([]float64, len(y)), mean: mean / sd, sd: sd}
	for i, v := range y {
		s.y[i] = v / sd
	}
	return s, solve.OK
}
