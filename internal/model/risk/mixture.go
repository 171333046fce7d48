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
	law    law.Law
	parts  []part
	single bool // the model never has a second part, so its tails have a closed form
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

// deviation returns the mixture's standard deviation. Its standard error takes
// the parts for independent draws.
func (m mixture) deviation() (sd, se float64) {
	var mean, variance float64
	for _, p := range m.parts {
		mean += p.weight * p.mean
	}
	var squares stats.Moments
	for _, p := range m.parts {
		square := p.scale*p.scale + (p.mean-mean)*(p.mean-mean)
		variance += p.weight * square
		squares.Add(square)
	}
	sd = math.Sqrt(variance)
	return sd, squares.SE() / (2 * sd)
}

// gauge reads mixtures of one law at fixed levels.
type gauge struct {
	law    law.Law
	levels []gaugeLevel
	halves halves // made when a mixture first needs them
}

// gaugeLevel makes a level a lower tail: an upper one is that of the mirror image.
type gaugeLevel struct {
	side, mass float64 // side is -1 for an upper tail
	law        law.Law // mirrored for an upper tail
	quantile   float64 // of that law
	shortfall  float64 // its mean below the quantile
}

func newGauge(l law.Law, levels []float64) *gauge {
	g := &gauge{law: l, levels: make([]gaugeLevel, len(levels))}
	for i, level := range levels {
		at := gaugeLevel{side: 1, mass: level, law: l}
		if level > 0.5 {
			at = gaugeLevel{side: -1, mass: 1 - level, law: l.Mirror()}
		}
		at.quantile = at.law.Quantile(at.mass)
		at.shortfall = at.law.PartialMean(at.quantile) / at.mass
		g.levels[i] = at
	}
	return g
}

// tail measures level i. Its standard errors take the parts for independent draws.
// It means nothing once the context has ended.
func (g *gauge) tail(ctx context.Context, m mixture, i int) Tail {
	at := g.levels[i]
	if m.single {
		p := m.parts[0]
		return Tail{VaR: p.mean + at.side*p.scale*at.quantile, ES: p.mean + at.side*p.scale*at.shortfall}
	}
	if g.halves.own == nil {
		g.halves = newHalves(g.law)
	}
	parts, side, mass, table := m.parts, at.side, at.mass, g.halves
	if side < 0 {
		table = table.mirrored()
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, p := range parts {
		own := side*p.mean + p.scale*at.quantile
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
		cdf, pdf := table.cdf(z), math.Exp(law.LogDensity(at.law, z))
		own := p.scale * (z*cdf - at.law.PartialMean(z)) // the mean of max(q - return, 0)
		density += p.weight * pdf / p.scale
		beyond += p.weight * own
		belows.Add(cdf)
		beyonds.Add(own)
	}
	return Tail{VaR: side * q, ES: side * (q - beyond/mass), VaRSE: belows.SE() / density, ESSE: beyonds.SE() / mass}
}

// logScore returns the log density at x, which is finite however far out x lies.
func (m mixture) logScore(x float64) float64 {
	top, total := math.Inf(-1), 0.0
	for _, p := range m.parts {
		if p.weight == 0 {
			continue
		}
		exponent := law.LogDensity(m.law, (x-p.mean)/p.scale)
		if exponent > top {
			top, total = exponent, total*math.Exp(top-exponent)
		}
		total += p.weight / p.scale * math.Exp(exponent-top)
	}
	return top + math.Log(total)
}
