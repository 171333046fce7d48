package omori

import (
	"context"
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/volsweep/volsweep/internal/model/mixture"
)

// Predict returns the expected N(t) given only the main shock of each period, if
// each was a restart of the process (Eq. 3.7 and 3.8). The only error is the
// context's.
func (r Rule) Predict(ctx context.Context, p mixture.Process, periods mixture.Ensemble) ([]float64, error) {
	counts := make([]float64, r.Window)
	for _, period := range periods {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		posterior, expected := p.Given(period[0]), 0.0
		for t := 2; t <= r.Window; t++ {
			expected += p.Sum(posterior, t-1, t).Outside(r.Aftershock)
			counts[t-1] += expected / float64(len(periods))
		}
	}
	return counts, nil
}

// Moment returns E[|x_t|^q; |x_t| < Shock], t steps into a period (Eq. 3.11).
func (r Rule) Moment(p mixture.Process, q float64, t int) float64 {
	law := p.Sum(p.Law(), t-1, t)
	// With x = Shock·y⁴ the integrand is smooth at zero, and the nodes gather
	// where a narrow density lies.
	return quad.Fixed(func(y float64) float64 {
		x := r.Shock * y * y * y * y
		bothSides := law.Expect(func(mu, sigma float64) float64 {
			up, down := (x-mu)/sigma, (x+mu)/sigma
			return (math.Exp(-up*up/2) + math.Exp(-down*down/2)) / (sigma * math.Sqrt2 * math.SqrtPi)
		})
		return math.Pow(x, q) * bothSides * 4 * x / y
	}, 0, 1, 96, quad.Legendre{}, 0)
}
