package risk

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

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
	law    law.Law
	levels []gaugeLevel
	tables map[tableKey]*tabulated // made when a mixture first needs them
}

type tableKey struct {
	law    law.Law
	pieces int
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
			// Rounding makes the tail of 0.99 that of 0.01, so a symmetric law finds one quantile for both.
			at = gaugeLevel{side: -1, mass: math.Round((1-level)*1e15) / 1e15, law: l.Mirror()}
		}
		twin := slices.IndexFunc(g.levels[:i], func(other gaugeLevel) bool { return other.mass == at.mass && other.law == at.law })
		if twin >= 0 {
			at.quantile, at.shortfall = g.levels[twin].quantile, g.levels[twin].shortfall
		} else {
			at.quantile, at.shortfall = lowerTail(at.law, at.mass)
		}
		g.levels[i] = at
	}
	return g
}

func lowerTail(l law.Law, mass float64) (quantile, shortfall float64) {
	quantile = l.Quantile(mass)
	if values, ok := l.(*sample); ok {
		return quantile, values.shortfall(quantile)
	}
	return quantile, l.PartialMean(quantile) / mass
}

func (g *gauge) table(l law.Law, pieces int) *tabulated {
	key := tableKey{law: l, pieces: pieces}
	if g.tables == nil {
		g.tables = map[tableKey]*tabulated{}
	}
	if g.tables[key] == nil {
		g.tables[key] = tabulate(l, pieces)
	}
	return g.tables[key]
}

// tail measures level i, and appends the noise in its VaR and then in its
// shortfall to draws. It means nothing once the context has ended.
func (g *gauge) tail(ctx context.Context, m *mixture, i int, draws noise) (Tail, noise) {
	at := g.levels[i]
	if m.single {
		p := m.parts[0]
		return Tail{
			VaR: p.mean + at.side*p.scale*at.quantile, ES: p.mean + at.side*p.scale*at.shortfall, VaRSE: math.NaN(), ESSE: math.NaN(),
		}, draws
	}
	if len(m.groups) == 0 {
		table := g.table(at.law, fine)
		q, shortfall := at.search(ctx, m.parts, at.guess(m.parts), 1e-9, func(x float64) reading { return table.read(m.parts, at.side, x) })
		return Tail{VaR: at.side * q, ES: at.side * shortfall, VaRSE: math.NaN(), ESSE: math.NaN()}, draws
	}

	// The first group alone leads so near the quantile that two readings of all the parts settle it.
	table, first := g.table(at.law, coarse), m.parts[:m.groups[0].end]
	pilot := at
	pilot.mass *= m.groups[0].weight
	start, _ := pilot.search(ctx, first, at.guess(first), 0.1, func(x float64) reading { return table.read(first, at.side, x) })

	var total reading
	belows, beyonds := make([]float64, len(m.groups)), make([]float64, len(m.groups))
	q, shortfall := at.search(ctx, m.parts, start, 0.003, func(x float64) reading {
		total = reading{}
		for k := range m.groups {
			from, to := m.span(k)
			r := table.read(m.parts[from:to], at.side, x)
			belows[k], beyonds[k] = r.below, r.beyond
			total = reading{below: total.below + r.below, density: total.density + r.density, beyond: total.beyond + r.beyond}
		}
		return total
	})
	inVaR, inES := newNoise(m.groups, belows, -at.side/total.density), newNoise(m.groups, beyonds, -at.side/at.mass)
	return Tail{VaR: at.side * q, ES: at.side * shortfall, VaRSE: inVaR.se(), ESSE: inES.se()}, append(append(draws, inVaR...), inES...)
}

// own returns the quantile of one part.
func (at gaugeLevel) own(p part) float64 { return at.side*p.mean + p.scale*at.quantile }

// guess returns the mean of the parts' own quantiles.
func (at gaugeLevel) guess(parts []part) float64 {
	var sum, weight float64
	for _, p := range parts {
		sum, weight = sum+p.weight*at.own(p), weight+p.weight
	}
	return sum / weight
}

// search finds the quantile of the parts by Newton's method on the logarithm of
// the tail, which is nearly a line. It takes its last step when the tail's
// relative error is within the tolerance.
func (at gaugeLevel) search(ctx context.Context, parts []part, x, tolerance float64, read func(x float64) reading) (quantile, shortfall float64) {
	low, high := math.Inf(-1), math.Inf(1)
	for steps := 0; ; steps++ {
		r := read(x)
		miss := math.Log(at.mass / r.below)
		next := x
		if r.density > 0 {
			next += miss * r.below / r.density
		}
		if !(math.Abs(miss) < tolerance) {
			if r.below < at.mass {
				low = x
			} else {
				high = x
			}
			// Far from the quantile a step can go anywhere, so from then on it stays among the parts' own.
			if steps == 1 || !(low < next && next < high) {
				least, greatest := at.bracket(parts)
				low, high = max(low, least), min(high, greatest)
			}
			if !(low < next && next < high) {
				next = (low + high) / 2
			}
			if low < next && next < high && steps < 1000 && ctx.Err() == nil {
				x = next
				continue
			}
			next = x
		}
		return next, next - (r.beyond+(next-x)*(r.below+at.mass)/2)/at.mass
	}
}

// bracket returns limits of the quantile, with a margin for rounding.
func (at gaugeLevel) bracket(parts []part) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, p := range parts {
		own, margin := at.own(p), p.scale/16
		if own-margin < low {
			low = own - margin
		}
		if own+margin > high {
			high = own + margin
		}
	}
	return low, high
}
