package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// mixture is the form of every model's forecast: with probability weight, the
// return is mean plus scale times an error of the law.
type mixture struct {
	law    law.Law
	parts  []part
	single bool // the model never has a second part, so its tails have a closed form

	// Simulated parts come in independent groups, whose spread gives the Monte
	// Carlo error of any figure. An exact mixture has none.
	groups []group
	terms  []float64 // scratch
}

type part struct{ weight, mean, scale float64 }

type group struct {
	end    int // of its parts
	weight float64
}

// restart empties the mixture for parts that come in groups.
func (m *mixture) restart() { m.parts, m.groups, m.single = m.parts[:0], m.groups[:0], false }

// endGroup makes a group of the parts that were added since the last one.
func (m *mixture) endGroup() { m.groups = append(m.groups, group{end: len(m.parts)}) }

// span returns the range of the parts of group g.
func (m *mixture) span(g int) (from, to int) {
	if g > 0 {
		from = m.groups[g-1].end
	}
	return from, m.groups[g].end
}

// normalize makes the weights add up to 1.
func (m *mixture) normalize() {
	total := 0.0
	for _, p := range m.parts {
		total += p.weight
	}
	for g := range m.groups {
		from, to := m.span(g)
		for i := from; i < to; i++ {
			m.parts[i].weight /= total
			m.groups[g].weight += m.parts[i].weight
		}
	}
}

// noiseOfSum returns the noise in factor times the sum of terms, which are one
// for each part and include its weight.
func (m *mixture) noiseOfSum(terms []float64, factor float64) noise {
	sums := make([]float64, len(m.groups))
	for g := range sums {
		from, to := m.span(g)
		for _, term := range terms[from:to] {
			sums[g] += term
		}
	}
	return newNoise(m.groups, sums, factor)
}

func (m *mixture) scratch() []float64 {
	m.terms = resize(m.terms, len(m.parts))
	return m.terms
}

// resize returns n values of any content, in the memory of x if they fit.
func resize(x []float64, n int) []float64 {
	if cap(x) < n {
		return make([]float64, n)
	}
	return x[:n]
}

// deviation returns the standard deviation, and its Monte Carlo error.
func (m *mixture) deviation() (sd, se float64) {
	errorMean, errorVariance := 0.0, 1.0
	if values, ok := m.law.(*sample); ok {
		errorMean, errorVariance = stats.Mean(values.sorted), meanSquare(stats.Demean(values.sorted))
	}
	var mean, variance float64
	for _, p := range m.parts {
		mean += p.weight * (p.mean + p.scale*errorMean)
	}
	squares := m.scratch()
	for i, p := range m.parts {
		offset := p.mean + p.scale*errorMean - mean
		squares[i] = p.weight * (p.scale*p.scale*errorVariance + offset*offset)
		variance += squares[i]
	}
	sd = math.Sqrt(variance)
	return sd, m.noiseOfSum(squares, 1/(2*sd)).se()
}

// score is a log density.
type score struct {
	value float64
	noise noise
	// support is the number of equal parts that would estimate it as well.
	support float64
}

// logScore returns the log density at x, which is finite however far out x lies.
func (m *mixture) logScore(x float64) score {
	if m.single {
		p := m.parts[0]
		return score{value: law.LogDensity(m.law, (x-p.mean)/p.scale) - math.Log(p.scale)}
	}
	terms, top := m.scratch(), math.Inf(-1)
	for i, p := range m.parts {
		terms[i] = (x - p.mean) / p.scale
	}
	logDensities(m.law, terms)
	for i, p := range m.parts {
		if p.weight > 0 && terms[i] > top {
			top = terms[i]
		}
	}
	for i := range terms {
		terms[i] = min(terms[i]-top, 0)
	}
	vec.Exp(terms, terms)
	var total, squares float64
	for i, p := range m.parts {
		terms[i] *= p.weight / p.scale
		total += terms[i]
		squares += terms[i] * terms[i]
	}
	return score{value: top + math.Log(total), noise: m.noiseOfSum(terms, 1/total), support: total * total / squares}
}

// logDensities replaces each z by its log density.
func logDensities(l law.Law, z []float64) {
	bell, ok := l.(law.Bell)
	if !ok {
		for i, v := range z {
			z[i] = law.LogDensity(l, v)
		}
		return
	}
	kernel, peak := bell.Kernel(), law.LogDensity(l, 0)
	if kernel.K == 0 {
		for i, v := range z {
			z[i] = peak - v*v/2
		}
		return
	}
	for i, v := range z {
		z[i] = 1 + kernel.K*v*v
	}
	vec.Log(z, z)
	power := kernel.Gain / (2 * kernel.K)
	for i, v := range z {
		z[i] = peak - power*v
	}
}
