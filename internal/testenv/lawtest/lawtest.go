// Package lawtest has a toy law whose two tails differ, to test that nothing
// takes a law for symmetric.
package lawtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Lopsided is a mixture of two normal laws, the rarer of which lies to the
// side that its shape says.
var Lopsided = law.Family{
	Name:   "lopsided",
	Shapes: []law.Shape{{Name: "lean", Low: -1.8, High: 1.8, Start: -0.5}},
	New:    func(shapes []float64) law.Law { return lopsided(shapes[0]) },
}

// List adds Lopsided to the families until the test ends. The test must not be parallel.
func List(t *testing.T) {
	families := law.Families
	law.Families = append(slices.Clone(families), Lopsided)
	t.Cleanup(func() { law.Families = families })
}

// lopsided is the mean of the rarer part.
type lopsided float64

const rare = 0.2

func (l lopsided) parts() (rarer, usual distuv.Normal) {
	mean := float64(l)
	sd := math.Sqrt(1 - mean*mean*rare/(1-rare))
	return distuv.Normal{Mu: mean, Sigma: sd}, distuv.Normal{Mu: -mean * rare / (1 - rare), Sigma: sd}
}

func (l lopsided) mix(f func(distuv.Normal) float64) float64 {
	rarer, usual := l.parts()
	return rare*f(rarer) + (1-rare)*f(usual)
}

func (l lopsided) logDensity(z float64) float64 {
	rarer, usual := l.parts()
	return floats.LogSumExp([]float64{math.Log(rare) + rarer.LogProb(z), math.Log(1-rare) + usual.LogProb(z)})
}

func (l lopsided) Score(e, h float64, inShapes []float64) (logDensity, pull float64) {
	const step = 1e-5
	z := e / math.Sqrt(h)
	if inShapes != nil {
		inShapes[0] = ((l + step).logDensity(z) - (l - step).logDensity(z)) / (2 * step)
	}
	return l.logDensity(z), (l.logDensity(z-step) - l.logDensity(z+step)) / (2 * step) / math.Sqrt(h)
}

func (l lopsided) CDF(z float64) float64 {
	return l.mix(func(n distuv.Normal) float64 { return n.CDF(z) })
}

func (l lopsided) Quantile(p float64) float64 {
	return solve.Root(func(z float64) float64 { return math.Log(l.CDF(z) / p) }, -10, 10)
}

func (l lopsided) PartialMean(z float64) float64 {
	return l.mix(func(n distuv.Normal) float64 { return n.Mu*n.CDF(z) - n.Sigma*n.Sigma*n.Prob(z) })
}

func (l lopsided) FallShare() float64 {
	return l.mix(func(n distuv.Normal) float64 {
		variance := n.Sigma * n.Sigma
		return (n.Mu*n.Mu+variance)*n.CDF(0) - n.Mu*variance*n.Prob(0)
	})
}

func (l lopsided) Mirror() law.Law { return -l }

func (l lopsided) Draw(rng *rand.Rand) float64 {
	rarer, part := l.parts()
	if rng.Float64() < rare {
		part = rarer
	}
	return part.Mu + part.Sigma*rng.NormFloat64()
}
