package intraday

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A term is |x|^order, where x is the return at step t or the sum up to it.
type term struct {
	t      int
	order  float64
	summed bool
	signed bool // it keeps the sign of x
}

// An averager takes expectations over days. The terms of a product are two
// different returns, or two unsigned sums of which the first is not the longer.
type averager interface {
	mean(f term) float64
	product(f, g term) float64
}

// sample averages over an ensemble.
type sample struct {
	returns, sums mixture.Ensemble
	columns       map[term]column
}

type column struct {
	values []float64
	mean   float64
}

func newSample(e mixture.Ensemble) sample {
	return sample{returns: e, sums: e.Sums(), columns: map[term]column{}}
}

func (s sample) column(f term) column {
	if c, ok := s.columns[f]; ok {
		return c
	}
	days := s.returns
	if f.summed {
		days = s.sums
	}
	values := days.Powers(f.t, f.order)
	if f.signed {
		for i, x := range days {
			values[i] = math.Copysign(values[i], x[f.t-1])
		}
	}
	s.columns[f] = column{values: values, mean: stats.Mean(values)}
	return s.columns[f]
}

func (s sample) mean(f term) float64 { return s.column(f).mean }

func (s sample) product(f, g term) float64 {
	return stats.Dot(s.column(f).values, s.column(g).values) / float64(len(s.returns))
}

// theory averages over a process. Given (μ, σ) the x of a term is
// σ·width·(drift·μ/σ + Z), which leaves Gaussian integrals (Eq. 4.8, 4.18).
type theory struct{ mixture.Process }

func (m theory) gaussian(f term) (width, drift float64) {
	from := f.t - 1
	if f.summed {
		from = 0
	}
	width = m.Width(from, f.t)
	return width, m.Drift(from, f.t) / width
}

func (m theory) mean(f term) float64 {
	width, drift := m.gaussian(f)
	return math.Pow(width, f.order) * m.Moment(f.order, func(delta float64) float64 { return f.normalMean(drift * delta) })
}

func (m theory) product(f, g term) float64 {
	widthF, driftF := m.gaussian(f)
	widthG, driftG := m.gaussian(g)
	given := func(delta float64) float64 { return f.normalMean(driftF*delta) * g.normalMean(driftG*delta) }
	switch {
	case f.summed && f.t == g.t:
		f.order += g.order
		return m.mean(f)
	case f.summed: // the longer sum is the shorter one plus an independent rest
		rest, restDrift := m.Width(f.t, g.t), m.Drift(f.t, g.t)
		widthG = rest
		given = func(delta float64) float64 {
			return integrateNormal(driftF*delta, func(y float64) float64 {
				return math.Pow(math.Abs(y), f.order) * g.normalMean((widthF*y+restDrift*delta)/rest)
			})
		}
	}
	return math.Pow(widthF, f.order) * math.Pow(widthG, g.order) * m.Moment(f.order+g.order, given)
}

// normalMean returns the term's mean when x is normal with unit variance.
func (f term) normalMean(mean float64) float64 {
	switch {
	case !f.signed:
		return mixture.NormalAbsMoment(f.order, mean)
	case f.order == 1 || mean == 0:
		return mean
	}
	return integrateNormal(mean, func(y float64) float64 { return math.Copysign(math.Pow(math.Abs(y), f.order), y) })
}

var legendre = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 40), make([]float64, 40)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// integrateNormal returns E f(mean + Z) for an f that has a cusp at zero. Each
// side of it is integrated in √|y|, where the cusp is smooth.
func integrateNormal(mean float64, f func(y float64) float64) float64 {
	const reach = 8.5
	nodes, weights := legendre()
	total := 0.0
	for _, sign := range [2]float64{-1, 1} {
		centre := sign * mean
		if centre+reach <= 0 {
			continue
		}
		low, high := math.Sqrt(max(centre-reach, 0)), math.Sqrt(centre+reach)
		for i, node := range nodes {
			root := low + node*(high-low)
			z := root*root - centre
			total += weights[i] * (high - low) * 2 * root * math.Exp(-z*z/2) * f(sign*root*root)
		}
	}
	return total / math.Sqrt(2*math.Pi)
}
