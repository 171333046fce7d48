package risk

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// design is importance sampling for the tails. A sum gets far out in two ways:
// its errors all lean to one side, or one of them is huge. So on most paths the
// lean, which is the sum of the shocks scaled to variance 1, is spread evenly over
// a wide logistic law, and on the others one shock is drawn from a wide normal
// law. A path's weight undoes both.
type design struct {
	values, leans, jumps, work []float64 // scratch
}

// These were tuned on 10-day forecasts of GARCH and GJR. The error changes little around them.
const (
	leanWidth = 1.3 // the scale of the logistic law
	jumpWidth = 2.6 // the deviation of the wide normal law
	jumpEvery = 5   // one path in so many jumps
)

// favourTails changes the first rows of g, and returns the weights of its paths.
func (d *design) favourTails(g shocks, rows int, rng *rand.Rand) (weights []float64) {
	n, root := g.paths, math.Sqrt(float64(rows))
	d.leans, d.jumps, d.work = resize(d.leans, n), resize(d.jumps, n), resize(d.work, n)
	leans, jumps, work := d.leans[:n], d.jumps[:n], d.work[:n]

	leaning, first := n-n/jumpEvery, rng.IntN(rows)
	for i := leaning; i < n; i++ {
		g.row((first + i) % rows)[i] *= jumpWidth
	}
	clear(leans)
	for r := range rows {
		for i, v := range g.row(r) {
			leans[i] += v
		}
	}

	// work becomes what each shock of a path must gain for the path to have its lean.
	for i := range leaning {
		below := float64(i) + (float64(rng.Uint32())+0.5)/(1<<32)
		work[i] = below / (float64(leaning) - below)
	}
	vec.Log(work[:leaning], work[:leaning])
	for i := range leaning {
		lean := leanWidth * work[i] * root
		work[i], leans[i] = (lean-leans[i])/float64(rows), lean
	}
	for r := range rows {
		for i, gain := range work[:leaning] {
			g.values[r*n+i] += gain
		}
	}

	// Both ways are weighed by how much likelier they make a path than it is.
	clear(jumps)
	steep := (1 - 1/(jumpWidth*jumpWidth)) / 2
	for r := range rows {
		for i, v := range g.row(r) {
			work[i] = steep * v * v
		}
		vec.Exp(work, work)
		for i, v := range work {
			jumps[i] += v
		}
	}
	for i, sum := range leans {
		lean := math.Abs(sum) / root
		work[i] = -lean / leanWidth
		leans[i] = lean*lean/2 + work[i]
	}
	vec.Exp(work, work)
	vec.Exp(leans, leans)
	byLean := float64(leaning) / float64(n) * math.Sqrt(2*math.Pi) / leanWidth
	byJump := float64(n-leaning) / float64(n) / (jumpWidth * float64(rows))
	for i, tail := range work {
		work[i] = 1 / (byLean*leans[i]/((1+tail)*(1+tail)) + byJump*jumps[i])
	}
	return work
}
