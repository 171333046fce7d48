package mem

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// A Spec is a form of the model (Eq. 2): P lags of y, Q lags of μ, and the law of the errors.
type Spec struct {
	P, Q    int
	Weibull bool // instead of exponential; no value may then be zero
}

// MinLength is the shortest window that the form can be fitted to: one value
// more than it has parameters.
func (s Spec) MinLength() int {
	if s.Weibull {
		return s.P + s.Q + 3
	}
	return max(s.P+s.Q+2, MinLength)
}

// An Estimate is the fit of any form. What the status leaves undefined is NaN.
type Estimate struct {
	Omega         float64
	Alpha, Beta   []float64
	Shape         float64 // of the Weibull errors
	LogLik        float64
	ErrorVariance float64 // of the residuals y/μ
	Status        solve.Status
	Limits        string // the names of what lies on a limit

	// Every form scores every value of the window, so the differences between
	// their criteria do not depend on the units.
	AIC, BIC     float64
	SE, RobustSE Errors // from the Hessian, and the sandwich
}

// The limits of the Weibull shape.
const minShape, maxShape = 0.05, 50

// Fit fits each window of y. EACD(1,1) is fitted by the vector kernels; any
// other form by a quasi-Newton search that starts from that fit, among others.
func (s Spec) Fit(ctx context.Context, y []float64, windows []Window) ([]Estimate, error) {
	const batch = 16 // windows between two looks at the context
	var (
		fitter    Fitter
		fits      [batch]Fit
		estimates []Estimate
	)
	for chunk := range slices.Chunk(windows, batch) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		fitter.Fit(y, chunk, fits[:])
		for i, w := range chunk {
			e, err := s.extend(ctx, y[w.First:w.End], fits[i])
			if err != nil {
				return nil, err
			}
			estimates = append(estimates, e)
		}
	}
	return estimates, nil
}

// extend turns the EACD(1,1) fit of a window into that of s.
func (s Spec) extend(ctx context.Context, y []float64, fit Fit) (Estimate, error) {
	switch {
	case len(y) < s.MinLength():
		return s.undefined(solve.TooShort), nil
	case fit.Status == solve.Degenerate || s.Weibull && slices.Contains(y, 0):
		return s.undefined(solve.Degenerate), nil
	}
	l := newLikelihood(s, y)
	nested := EACD{Omega: fit.Omega / l.mean, Alpha: fit.Alpha, Beta: fit.Beta}
	if s == (Spec{P: 1, Q: 1}) {
		return l.estimate(solve.Minimum{X: s.place(nested, 1, 1), Status: fit.Status}), nil
	}
	box := s.box()
	best := solve.Minimum{F: math.Inf(1)}
	for _, start := range s.starts(nested) {
		m, err := box.Minimize(ctx, l.cost, start)
		if err != nil {
			return Estimate{}, err
		}
		if m.F < best.F {
			best = m
		}
	}
	if best.X == nil {
		return s.undefined(solve.NotConverged), nil
	}
	return l.estimate(best), nil
}

func (s Spec) undefined(status solve.Status) Estimate {
	nan := math.NaN()
	unknown := s.errors(nil, nan, nan)
	return Estimate{
		Omega: nan, Alpha: slices.Repeat([]float64{nan}, s.P), Beta: slices.Repeat([]float64{nan}, s.Q),
		Shape: nan, LogLik: nan, ErrorVariance: nan, Status: status,
		AIC: nan, BIC: nan, SE: unknown, RobustSE: unknown,
	}
}

// The search moves in ω, the shares of the α and β, and the logarithm of any shape.
const shares = solve.Shares(MaxPersistence)

func (s Spec) box() solve.Smooth {
	box := solve.Smooth{
		Low:       append([]float64{minOmega}, make([]float64, s.P+s.Q)...),
		High:      append([]float64{math.Inf(1)}, slices.Repeat([]float64{1}, s.P+s.Q)...),
		Tolerance: 1e-13,
	}
	if s.Weibull {
		box.Low, box.High = append(box.Low, math.Log(minShape)), append(box.High, math.Log(maxShape))
	}
	return box
}

// starts are the nested fit, so that more lags never fit worse, and the usual
// starts with their weight on the first lags and on the last.
func (s Spec) starts(nested EACD) [][]float64 {
	starts := [][]float64{s.place(nested, 1, 1)}
	for _, m := range long.starts {
		starts = append(starts, s.place(m, 1, 1))
		if s.P > 1 || s.Q > 1 {
			starts = append(starts, s.place(m, s.P, s.Q))
		}
	}
	return starts
}

// place returns the point of the search that has the weights of m on the given lags.
func (s Spec) place(m EACD, alphaLag, betaLag int) []float64 {
	x := make([]float64, len(s.box().Low))
	x[0], x[alphaLag] = max(m.Omega, minOmega), m.Alpha
	if s.Q > 0 {
		x[s.P+betaLag] = m.Beta
	}
	lags := x[1 : 1+s.P+s.Q]
	shares.Of(lags, lags)
	return x
}
