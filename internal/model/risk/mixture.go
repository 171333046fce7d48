package risk

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// mixture is the form of every model's forecast: with probability weight, the
// return is mean plus scale times an error of the law.
type mixture struct {
	law   law.Law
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
	law       law.Law
	halves    halves
	levels    []float64
	quantiles []float64 // of the law at a lower level, and of its mirror image at an upper one
}

func newGauge(l law.Law, levels []float64) *gauge {
	g := &gauge{law: l, halves: newHalves(l), levels: levels}
	for i := range levels {
		_, mass, table := g.lowerTail(i)
		g.quantiles = append(g.quantiles, table.own.law.Quantile(mass))
	}
	return g
}

// lowerTail makes every level a lower tail of that mass: for an upper one, the
// side is -1 and the law is mirrored.
func (g *gauge) lowerTail(i int) (side, mass float64, table halves) {
	if g.levels[i] > 0.5 {
		return -1, 1 - g.levels[i], g.halves.mirrored()
	}
	return 1, g.levels[i], g.halves
}

// tail measures level i. Its standard errors take the parts for independent draws.
// It means nothing once the context has ended.
func (g *gauge) tail(ctx context.Context, parts []part, i int) Tail {
	side, mass, table := g.lowerTail(i)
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
				below += p.weight * table.cdf((x-side*p.mean)/p.scale)
			}
			return below - mass
		}, low-margin, high+margin)
	}

	var density, beyond float64
	var belows, beyonds stats.Moments
	for _, p := range parts {
		z := (q - side*p.mean) / p.scale
		cdf, pdf := table.cdf(z), math.Exp(law.LogDensity(table.own.law, z))
		own := p.scale * (z*cdf - table.own.law.PartialMean(z)) // the mean of max(q - return, 0)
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
		exponent := law.LogDensity(g.law, (x-p.mean)/p.scale)
		if exponent > top {
			top, total = exponent, total*math.Exp(top-exponent)
		}
		total += p.weight / p.scale * math.Exp(exponent-top)
	}
	return top + math.Log(total)
}
