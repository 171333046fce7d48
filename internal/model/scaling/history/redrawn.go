package history

import (
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
)

// NewRedrawn returns the generator of section 3.2 of Camana's thesis. Every
// restart draws a drift μ and a width σ from a mixture, and the return at age i
// is Gaussian with mean (i^D − (i−1)^D)·μ and deviation a(i)·σ. It uses D, Nu and
// Leverage of the model. Leverage sees the sign of a return before its drift.
func NewRedrawn(m scaling.Model, mixture func(*rand.Rand) (mu, sigma float64)) *Simulator {
	m.Constant = true
	s := New(m)
	s.redrawn = &redrawn{mixture: mixture, table: newFactorTable(m.D / 2)}
	return s
}

type redrawn struct {
	mixture   func(*rand.Rand) (mu, sigma float64)
	mu, sigma float64
	table     factorTable // of half the exponent, whose squares are the factors of μ
}

func (g *redrawn) draw(rng *rand.Rand) { g.mu, g.sigma = g.mixture(rng) }

func (g *redrawn) compose(x, factors, z *[block]float64, runs []run, rng *rand.Rand) {
	roots := g.table.along(runs)
	for _, r := range runs {
		if r.age == 1 {
			g.draw(rng)
		}
		for t := r.from; t < r.to; t++ {
			x[t] = roots[t]*roots[t]*g.mu + factors[t]*g.sigma*z[t]
		}
	}
}
