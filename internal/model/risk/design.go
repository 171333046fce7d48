package risk

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// design is importance sampling for the tails. A sum gets far out in two ways.
//
//   - Its errors lean to one side, and are large enough to raise the volatility.
//     So on most paths the lean, which is the sum of the shocks scaled to variance 1,
//     is spread evenly over a wide logistic law, and the rest of the shocks is swollen.
//   - One error is huge. So on the other paths one shock is from a wide normal law.
//
// A path's weight undoes both.
type design struct {
	values, sums, squares, jumps, work []float64 // scratch
}

// These were tuned on 10- and 60-day forecasts of GARCH and GJR. The error changes little around them.
const (
	leanWidth = 1.3 // the scale of the logistic law
	swelling  = 0.4 // of the sum of the squared shocks, in its standard deviations
	jumpWidth = 2.6 // the deviation of the wide normal law
	jumpEvery = 5   // one path in so many jumps
)

// favourTails changes the first rows of g, and returns the weights of its paths.
func (d *design) favourTails(g shocks, rows int, rng *rand.Rand) (weights []float64) {
	n := g.paths
	d.sums, d.squares, d.jumps, d.work = resize(d.sums, n), resize(d.squares, n), resize(d.jumps, n), resize(d.work, n)
	leaning, first := n-n/jumpEvery, rng.IntN(rows)
	for i := leaning; i < n; i++ {
		g.row((first + i) % rows)[i] *= jumpWidth
	}
	swell := math.Sqrt(1 + swelling*math.Sqrt(2/float64(rows)))
	d.lean(g, rows, leaning, swell, rng)
	return d.weigh(g, rows, float64(leaning)/float64(n), swell)
}

// lean changes the first n paths.
func (d *design) lean(g shocks, rows, n int, swell float64, rng *rand.Rand) {
	shifts := d.work[:n]
	for i := range shifts {
		below := float64(i) + (float64(rng.Uint32())+0.5)/(1<<32)
		shifts[i] = below / (float64(n) - below)
	}
	vec.Log(shifts, shifts)
	perShock, ofOld := leanWidth/math.Sqrt(float64(rows)), swell/float64(rows)
	for i := range shifts {
		shifts[i] *= perShock
	}
	for r := range rows {
		for i, v := range g.row(r)[:n] {
			shifts[i] -= ofOld * v
		}
	}
	for r := range rows {
		row := g.row(r)[:n]
		for i, shift := range shifts {
			row[i] = swell*row[i] + shift
		}
	}
}

// weigh returns, for each path, its true density over that of the two ways together.
func (d *design) weigh(g shocks, rows int, leaning, swell float64) (weights []float64) {
	n, steps := g.paths, float64(rows)
	sums, squares, jumps, work := d.sums[:n], d.squares[:n], d.jumps[:n], d.work[:n]
	clear(sums)
	clear(squares)
	clear(jumps)
	for r := range rows {
		for i, v := range g.row(r) {
			sums[i] += v
			squares[i] += v * v
			work[i] = widening(jumpWidth) * v * v
		}
		vec.Exp(work, work)
		for i, v := range work {
			jumps[i] += v
		}
	}
	tails, leans := sums, squares
	root, logSwell, steep := math.Sqrt(steps), (steps-1)*math.Log(swell), widening(swell)
	for i, sum := range sums {
		lean := math.Abs(sum) / root
		tails[i] = -lean / leanWidth
		leans[i] = tails[i] + lean*lean/2 + steep*(squares[i]-lean*lean) - logSwell
	}
	vec.Exp(tails, tails)
	vec.Exp(leans, leans)
	byLean, byJump := leaning*math.Sqrt(2*math.Pi)/leanWidth, (1-leaning)/(jumpWidth*steps)
	for i, tail := range tails {
		work[i] = 1 / (byLean*leans[i]/((1+tail)*(1+tail)) + byJump*jumps[i])
	}
	return work
}

// widening is the factor of x² in the log of a wider normal density over the standard one.
func widening(width float64) float64 { return (1 - 1/(width*width)) / 2 }
