package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

const (
	width     = len(filters{}.scale)
	stretch   = 64 // returns whose table fits in the fastest cache
	tableRows = 7  // for each return
)

// pass evaluates the trial point of up to width climbers. All lanes read the
// same return at the same time, and the kernel pauses wherever a window begins or
// ends. Outside its window a lane computes what nobody reads.
func (f *fitter) pass(block []*climber) {
	const never = math.MaxInt
	var events [width]int // where each lane's window next begins or ends
	informed := true
	for l, c := range block {
		events[l] = c.data.From
		informed = informed && c.informed()
	}
	for at, open := 0, 0; ; {
		l := 0
		for i := range block {
			if events[i] < events[l] {
				l = i
			}
		}
		if events[l] == never {
			return
		}
		if open > 0 && at < events[l] {
			f.run(len(block), at, events[l], informed)
		}
		at = events[l]
		c := block[l]
		if at == c.data.From {
			f.begin(l, c)
			events[l], open = c.data.To, open+1
		} else {
			f.end(l, c)
			events[l], open = never, open-1
		}
	}
}

// run takes the first lanes over y[from:to]. If all are informed, it sums no information.
func (f *fitter) run(lanes, from, to int, informed bool) {
	level := simd.Current()
	for ; from < to; from += stretch {
		n := min(stretch, to-from)
		f.Recursion.run(level, f.filters, lanes, f.table, f.y[from:to], n)
		f.Errors.run(level, f.filters, lanes, f.table, n)
		if !informed {
			f.Recursion.inform(level, f.filters, lanes, f.table, n)
		}
	}
}

// begin sets lane l to the start of the window of c, at its trial point.
func (f *fitter) begin(l int, c *climber) {
	v, x := f.filters, &c.trial.x
	theta, meanSize := f.theta(x)
	f.meanSizes[l] = meanSize
	state, slope := f.Recursion.first(&theta)
	for i := range tail {
		v.theta[i][l], v.slope[i][l], v.score[i][l], v.level[i][l] = theta[i], slope[i]/f.Recursion.unit[i], 0, 0
		for j := range i + 1 {
			v.info[i][j][l] = 0
		}
	}
	v.theta[mu][l] += c.data.mean
	v.scale[l], v.state[l] = 1/c.data.sd, state
	v.prepare(l, f.Errors, x)
}

// end turns the sums of lane l into the cost at the trial point of c, its
// gradient and the expected information.
func (f *fitter) end(l int, c *climber) {
	v, p, n, unit := f.filters, &c.trial, c.data.n, &f.Recursion.unit
	sums := law.Sums{N: n, Logs: -logProduct(v.precisions[l], v.precisionsTwos[l])}
	score := f.Errors.score(v, l, &p.x, sums)
	p.cost = -score.logLik
	p.clustering = sums.Logs + n*math.Log(v.precision[l]/n)

	q := &f.found[l]
	for i := range tail {
		q.g[i] = -score.gain / 2 * unit[i] * v.score[i][l]
	}
	q.g[mu] -= score.inMu
	q.g[tail], q.g[skew] = -score.inTail, -score.inSkew
	v.total(l, n, &score.information, unit, &q.h)
	if f.Recursion.sized {
		f.chain(q, &p.x, f.meanSizes[l])
	}
	p.gradient = q.g
}
