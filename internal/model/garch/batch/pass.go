package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

const (
	width   = len(filters{}.scale)
	stretch = 64 // returns whose slopes fit in the fastest cache
)

// pass evaluates the trial point of up to width climbers. All lanes read the
// same return at the same time, and the kernel pauses wherever a window begins or
// ends. Outside its window a lane computes what nobody reads.
func (f *fitter) pass(block []*climber) {
	const never = math.MaxInt
	var events [width]int // where each lane's window next begins or ends
	for l, c := range block {
		events[l] = c.data.From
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
			f.run(len(block), at, events[l])
		}
		at = events[l]
		c := block[l]
		if at == c.data.From {
			f.begin(l, c.data, &c.trial.x)
			events[l], open = c.data.To, open+1
		} else {
			f.end(l, c.data, &c.trial, &c.info)
			events[l], open = never, open-1
		}
	}
}

// run takes the first lanes over y[from:to].
func (f *fitter) run(lanes, from, to int) {
	filter, inform := normalGARCH, informGARCH
	switch {
	case f.Student && f.GJR:
		filter, inform = studentGJR, informGJR
	case f.Student:
		filter = studentGARCH
	case f.GJR:
		filter, inform = normalGJR, informGJR
	}
	level := simd.Current()
	for ; from < to; from += stretch {
		n := min(stretch, to-from)
		filter(level, f.filters, lanes, f.slopes, f.y[from:to], n)
		inform(level, f.filters, lanes, f.slopes, n)
	}
}

// begin sets lane l to the start of a window, where h = ω + persistence·presample.
func (f *fitter) begin(l int, data *sample, x *vector) {
	v := f.filters
	presample, persistence := x.presample(), x.persistence()
	slope := vector{mu: -persistence * x[mu], omega: 1, rise: presample, fall: presample, beta: presample}
	for i := range tail {
		v.theta[i][l], v.slope[i][l], v.score[i][l], v.level[i][l] = x[i], slope[i], 0, 0
		for j := range i + 1 {
			v.info[i][j][l] = 0
		}
	}
	v.theta[mu][l] += data.mean
	v.scale[l], v.variance[l] = 1/data.sd, x[omega]+persistence*presample
	v.k[l], v.typical[l] = x[tail]/(1-2*x[tail]), 1/(1+x[tail])
	v.excess[l], v.pull[l], v.precision[l] = 0, 0, 0
	v.variances[l], v.variancesTwos[l], v.shares[l], v.sharesTwos[l] = 1, 0, 1, 0
}

// end turns the sums of lane l into the cost at p, its gradient and the
// expected information.
func (f *fitter) end(l int, data *sample, p *probe, info *matrix) {
	v := f.filters
	sums := law.Sums{N: data.n, Logs: logProduct(v.variances[l], v.variancesTwos[l])}
	bell, gain, dof := law.Normal{}.Kernel(), 1.0, 0.0 // gain turns the kernel's excess into Σ (pull·e − 1)
	if f.Student {
		dof = 1 / p.x[tail]
		bell, gain = law.NewStudent(dof).Kernel(), dof+1
		sums.Tails = -logProduct(v.shares[l], v.sharesTwos[l])
	}
	sums.Squares = gain*v.excess[l] + data.n
	var inDof [1]float64
	p.cost = -bell.LogLik(sums, inDof[:])
	p.clustering = sums.Logs + data.n*math.Log(v.precision[l]/data.n)

	one := informationOf(p.x[tail])
	unit := vector{mu: -2, omega: 1, rise: 1, fall: 1, beta: 1} // of the kernel's slopes
	for i := range tail {
		p.gradient[i] = -gain / 2 * unit[i] * v.score[i][l]
		for j := range i + 1 {
			info.set(i, j, one.variance*unit[i]*unit[j]*v.info[i][j][l])
		}
		info.set(tail, i, one.cross*unit[i]*v.level[i][l])
	}
	p.gradient[mu] -= bell.Gain * v.pull[l]
	p.gradient[tail] = dof * dof * inDof[0]
	info[mu][mu] += one.mean * v.precision[l]
	info[tail][tail] = one.tail * data.n
}

// logProduct returns ln(value·2^twos). Its bits do not depend on how the kernel
// happened to share the product between the two.
func logProduct(value, twos float64) float64 {
	fraction, more := math.Frexp(value)
	return math.Log(fraction) + (twos+float64(more))*math.Ln2
}

// information is Fisher's for one error of variance 1: about its mean, about
// ln h, about 1/ν, and across the last two.
type information struct{ mean, variance, tail, cross float64 }

// informationOf takes t = 1/ν, which is 0 for the normal law.
func informationOf(t float64) information {
	// Lange, Little and Taylor (1989) give these for the log of the squared scale,
	// which is ln h + ln(1 − 2t), and for ν.
	scale := 1 / (2 * (1 + 3*t))
	cross := 1 / ((1 + t) * (1 + 3*t))
	shift := -2 / (1 - 2*t)
	// Their trigamma functions are replaced by a ratio that is within 0.1% for ν > 2.
	// An error here can only slow a climb, not move its peak.
	tails := 3.5 / (1 + t*(3.701+t*(2.711+0.534*t)))
	return information{
		mean: (1 + t) / ((1 + 3*t) * (1 - 2*t)), variance: scale,
		tail: tails + shift*(2*cross+shift*scale), cross: cross + shift*scale,
	}
}
