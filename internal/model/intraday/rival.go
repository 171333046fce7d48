package intraday

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Rival is the periodic GJR of Eq. 4.32 to 4.35: the return at step t is
// m_t·ε, and ε is a Gaussian GJR(1,1) that runs on from day to day.
type Rival struct {
	Open    int       // the step at which the session's first return starts
	Profile []float64 // m of each return of the session
	GJR     garch.Model
	Start   float64 // the variance that starts the recursion
	Status  solve.Status
}

// Usable reports whether the fit has numbers.
func (r Rival) Usable() bool { return r.Status != solve.TooShort && r.Status != solve.Degenerate }

// FitRival fits whole days, incomplete ones included; a missing return is
// skipped. The only error is the context's.
func FitRival(ctx context.Context, days Days) (Rival, error) {
	open, end := days.session()
	r := Rival{Open: open, Profile: make([]float64, end-open)}
	for i := range r.Profile {
		r.Profile[i] = logSquareScale(days.returnsAt(open + 1 + i))
	}
	if slices.Contains(r.Profile[-open:days.Steps-open], 0) {
		r.Status = solve.Degenerate
		return r, nil
	}
	var residuals []float64
	for _, day := range days.All {
		r.residuals(days, day, open, end, func(e float64) { residuals = append(residuals, e) })
	}
	fit, err := garch.Spec{P: 1, Q: 1, GJR: true, ZeroMean: true}.Fit(ctx, residuals)
	r.GJR, r.Start, r.Status = fit.Model, fit.Presample, fit.Status
	return r, err
}

// session widens the window for as long as nine tenths of the complete days
// have a price.
func (d Days) session() (open, end int) {
	complete := d.Complete()
	trading := func(t int) bool {
		priced := 0
		for _, day := range complete {
			if !math.IsNaN(day.Price(t)) {
				priced++
			}
		}
		return priced > 0 && 10*priced >= 9*len(complete)
	}
	for trading(open - 1) {
		open--
	}
	for end = d.Steps; trading(end + 1); {
		end++
	}
	return open, end
}

func (d Days) returnsAt(t int) []float64 {
	var returns []float64
	for _, day := range d.All {
		if x := d.change(day, t); !math.IsNaN(x) {
			returns = append(returns, x)
		}
	}
	return returns
}

// logSquareScale returns exp(⟨ln x²⟩/2), the fit of one dummy in Eq. 4.33, or 0
// if nothing moves. Fuller's ln(x² + c) − c/(x² + c) stands for the logarithm:
// it is finite at zero and differs only in the second order of c/x² elsewhere.
func logSquareScale(returns []float64) float64 {
	c := 0.02 * stats.Dot(returns, returns) / float64(len(returns))
	if !(c > 0) {
		return 0
	}
	total := 0.0
	for _, x := range returns {
		total += math.Log(x*x+c) - c/(x*x+c)
	}
	return math.Exp(total / float64(len(returns)) / 2)
}

// residuals yields ε for those of a day's returns from+1 to last that exist.
func (r Rival) residuals(days Days, day Day, from, last int, yield func(float64)) {
	for t := from + 1; t <= last; t++ {
		if x, m := days.change(day, t), r.scale(t); !math.IsNaN(x) && m > 0 {
			yield(x / m)
		}
	}
}

// scale returns m_t.
func (r Rival) scale(t int) float64 { return r.Profile[t-r.Open-1] }

// Close returns the step at which the session ends.
func (r Rival) Close() int { return r.Open + len(r.Profile) }

// Bands follows the variance through the days from the first on, and forecasts
// from its value at step Condition.
func (r Rival) Bands(days Days, rule Rule, quantiles Quantiles) Forecaster {
	h, next := r.Start, 0
	observe := func(e float64) { h = r.GJR.Step(h, e) }
	return func(day int) []Band {
		for ; next < day; next++ {
			r.residuals(days, days.All[next], r.Open, r.Close(), observe)
		}
		overnight := h
		r.residuals(days, days.All[day], r.Open, rule.Condition, observe)
		bands := quantiles.at(r.floor() / h)
		for i, sd := range r.deviations(h, r.GJR.Omega, rule.Condition, days.Steps) {
			bands[i] = Band{Low: sd * bands[i].Low, High: sd * bands[i].High}
		}
		h = overnight
		return bands
	}
}

// floor returns the variance that is left after a long calm.
func (r Rival) floor() float64 { return r.GJR.Omega / r.fading() }

func (r Rival) fading() float64 { return max(1-r.GJR.Beta[0], 1e-9) }

// deviations returns the standard deviation of the sum of returns s+1 to t,
// for each t up to steps, when the first of them has variance h.
func (r Rival) deviations(h, omega float64, s, steps int) []float64 {
	out, variance, persistence := make([]float64, steps-s), 0.0, r.GJR.Persistence()
	for i := range out {
		m := r.scale(s + 1 + i)
		variance += m * m * h
		out[i], h = math.Sqrt(variance), omega+persistence*h
	}
	return out
}
