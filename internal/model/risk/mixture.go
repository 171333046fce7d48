package risk

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// mixture is the form of every model's forecast: with probability weight, the
// return is mean plus scale times a Student variate of dof degrees of freedom.
type mixture struct {
	dof   float64
	parts []part
}

type part struct{ weight, mean, scale float64 }

// Tail is the risk at one level. Both figures are returns, so they are
// negative in the lower tail.
type Tail struct {
	VaR float64 // the level's quantile
	ES  float64 // the mean return beyond it: below for a level up to 1/2, else above
	// Monte Carlo standard errors; NaN when the forecast was not simulated.
	VaRSE, ESSE float64
}

// gauge reads mixtures of one law at fixed levels.
type gauge struct {
	*student
	levels    []float64
	quantiles []float64 // of the standard law, at each level's lower tail
}

func newGauge(dof float64, levels []float64) *gauge {
	g := &gauge{student: newStudent(dof), levels: levels}
	for _, level := range levels {
		g.quantiles = append(g.quantiles, g.quantile(min(level, 1-level)))
	}
	return g
}

// tail measures level i. Its standard errors take the parts for independent draws.
// It means nothing once the context has ended.
func (g *gauge) tail(ctx context.Context, parts []part, i int) Tail {
	// An upper tail is the lower tail of the mirror image.
	mass, side := g.levels[i], 1.0
	if mass > 0.5 {
		mass, side = 1-mass, -1
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range parts {
		own := side*p.mean + p.scale*g.quantiles[i]
		low, high = min(low, own), max(high, own)
	}
	q := low
	if low < high {
		margin := (high-low)/16 + 1e-6*parts[0].scale // so that rounding cannot lose the bracket
		q = solve.Root(func(x float64) float64 {
			if ctx.Err() != nil {
				return 0 // ends the search, of which a step over millions of paths takes a second
			}
			below := 0.0
			for _, p := range parts {
				below += p.weight * g.cdf((x-side*p.mean)/p.scale)
			}
			return below - mass
		}, low-margin, high+margin)
	}

	var density, beyond float64
	var belows, beyonds stats.Moments
	for _, p := range parts {
		z := (q - side*p.mean) / p.scale
		cdf, pdf := g.cdf(z), g.density(z)
		own := p.scale * g.shortfall(z, cdf, pdf)
		density += p.weight * pdf / p.scale
		beyond += p.weight * own
		belows.Add(cdf)
		beyonds.Add(own)
	}
	return Tail{VaR: side * q, ES: side * (q - beyond/mass), VaRSE: belows.SE() / density, ESSE: beyonds.SE() / mass}
}

// logScore returns the log density at x, which is finite however far out x lies.
func (g *gauge) logScore(parts []part, x float64) float64 {
	top, total := math.Inf(-1), 0.0
	for _, p := range parts {
		if p.weight == 0 {
			continue
		}
		exponent := g.logDensity((x - p.mean) / p.scale)
		if exponent > top {
			top, total = exponent, total*math.Exp(top-exponent)
		}
		total += p.weight / p.scale * math.Exp(exponent-top)
	}
	return top + math.Log(total)
}
