package solve

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Smooth is a minimisation with a gradient between limits, which may be
// infinite. Scale the problem so that f and its curvature are of order one, as
// a log-likelihood per observation of standardised data is.
type Smooth struct {
	Low, High  []float64
	Tolerance  float64 // it stops when the next step promises less gain in f; default 1e-16
	Iterations int     // default 100 for each parameter
	// Curvature, if given, is a positive definite guess at the Hessian. Minimize
	// leaves its own estimate there, for a later search nearby.
	Curvature [][]float64
}

// An Objective returns its value at x and writes its gradient there.
type Objective func(x, gradient []float64) float64

// Minimize runs BFGS from start, holding a parameter at its limit for as long
// as the step points outwards. The only error is the context's.
func (s Smooth) Minimize(ctx context.Context, f Objective, start []float64) (Minimum, error) {
	d := newDescent(s, f, start)
	if math.IsNaN(d.at.f) || math.IsInf(d.at.f, 0) {
		return Minimum{X: d.at.x, F: math.Inf(1), Status: Degenerate}, ctx.Err()
	}
	status := d.run(ctx)
	for i := range d.at.x {
		if status == OK && s.Low[i] < s.High[i] && !s.Inside(d.at.x, i) {
			status = Boundary
		}
	}
	return Minimum{X: d.at.x, F: d.at.f, Status: status}, ctx.Err()
}

// Inside reports whether parameter i of x lies strictly between its limits.
func (s Smooth) Inside(x []float64, i int) bool { return s.Low[i] < x[i] && x[i] < s.High[i] }

type probe struct {
	x, gradient []float64
	f           float64
}

type descent struct {
	Smooth
	f                 Objective
	at, trial         probe
	curvature, factor [][]float64 // the estimate of the Hessian, and the Cholesky factor of its free part
	step, work        []float64
	free              []int
}

func newDescent(s Smooth, f Objective, start []float64) *descent {
	n := len(start)
	vector := func() []float64 { return make([]float64, n) }
	d := &descent{
		Smooth: s, f: f, step: vector(), work: vector(),
		at: probe{x: vector(), gradient: vector()}, trial: probe{x: vector(), gradient: vector()},
	}
	for i, v := range start {
		d.at.x[i] = min(max(v, s.Low[i]), s.High[i])
		d.curvature, d.factor = append(d.curvature, vector()), append(d.factor, vector())
	}
	d.at.f = f(d.at.x, d.at.gradient)
	return d
}

func (d *descent) run(ctx context.Context) Status {
	const stalled = 1e-10 // a gain this small may be lost in the rounding of f
	fresh := d.Curvature == nil
	if fresh {
		d.forget()
	} else {
		d.curvature = d.Curvature
	}
	for range cmp.Or(d.Iterations, 100*len(d.step)) {
		if ctx.Err() != nil {
			break
		}
		gain := d.direct()
		switch {
		case gain >= 0 && gain < cmp.Or(d.Tolerance, 1e-16):
			return OK
		case gain > 0 && d.search(gain):
			d.learn()
			d.at, d.trial, fresh = d.trial, d.at, false
		case gain > 0 && gain < stalled:
			return OK
		case fresh:
			return NotConverged
		default:
			d.forget()
			fresh = true
		}
	}
	return NotConverged
}

func (d *descent) forget() {
	for i, row := range d.curvature {
		clear(row)
		row[i] = 1
	}
}

// direct sets the quasi-Newton step and returns the rate at which f falls
// along it, or NaN when rounding has spoilt the curvature.
func (d *descent) direct() float64 {
	blocked := func(i int, direction float64) bool {
		return direction <= 0 && d.at.x[i] <= d.Low[i] || direction >= 0 && d.at.x[i] >= d.High[i]
	}
	d.free = d.free[:0]
	for i, slope := range d.at.gradient {
		if !blocked(i, -slope) {
			d.free = append(d.free, i)
		}
	}
	for {
		d.newton()
		k := slices.IndexFunc(d.free, func(i int) bool { return blocked(i, d.step[i]) })
		if k < 0 {
			return -dot(d.step, d.at.gradient)
		}
		d.free = slices.Delete(d.free, k, k+1)
	}
}

// newton solves curvature·step = -gradient in the free parameters.
func (d *descent) newton() {
	l, z := d.factor, d.work
	for a, i := range d.free {
		for b, j := range d.free[:a] {
			l[a][b] = (d.curvature[i][j] - dot(l[a][:b], l[b])) / l[b][b]
		}
		l[a][a] = math.Sqrt(d.curvature[i][i] - dot(l[a][:a], l[a]))
		z[a] = (-d.at.gradient[i] - dot(l[a][:a], z)) / l[a][a]
	}
	clear(d.step)
	for a, i := range slices.Backward(d.free) {
		d.step[i] = z[a] / l[a][a]
		for b := range a {
			z[b] -= l[a][b] * d.step[i]
		}
	}
}

// room returns how far along the step parameter i reaches a limit, and that limit.
func (d *descent) room(i int) (length, limit float64) {
	if d.step[i] < 0 {
		return (d.Low[i] - d.at.x[i]) / d.step[i], d.Low[i]
	}
	return (d.High[i] - d.at.x[i]) / math.Abs(d.step[i]), d.High[i]
}

// try evaluates the trial point at a length along the step and returns the slope there.
func (d *descent) try(length float64) float64 {
	copy(d.trial.x, d.at.x)
	for _, i := range d.free {
		d.trial.x[i] += length * d.step[i]
		if room, limit := d.room(i); length >= room {
			d.trial.x[i] = limit
		}
	}
	d.trial.f = d.f(d.trial.x, d.trial.gradient)
	return dot(d.step, d.trial.gradient)
}

// search leaves in trial a point that meets Wolfe's conditions or ends at a limit.
func (d *descent) search(gain float64) bool {
	longest := math.Inf(1)
	for _, i := range d.free {
		room, _ := d.room(i)
		longest = min(longest, room)
	}
	rounding := 1e-13 * (1 + math.Abs(d.at.f))
	length, shortened := min(1, longest), false
	for range 40 {
		slope := d.try(length)
		rise := d.trial.f - d.at.f
		// Next to the minimum f is all rounding, and only the slope can tell.
		lower := rise <= -1e-4*length*gain || rise <= rounding && length*gain <= rounding && slope < 0.9*gain
		switch {
		case !lower || math.IsNaN(slope):
			share := 0.1
			if parabola := length * gain / (2 * (rise + length*gain)); parabola > share {
				share = min(parabola, 0.5)
			}
			length, shortened = share*length, true
		case slope < -0.9*gain && !shortened && length < longest:
			length = min(4*length, longest)
		default:
			return true
		}
	}
	return false
}

// learn is the BFGS update, skipped where f is not convex along the move.
func (d *descent) learn() {
	move, change, expected := d.step, d.at.gradient, d.work
	for i := range move {
		move[i] = d.trial.x[i] - d.at.x[i]
		change[i] = d.trial.gradient[i] - change[i]
	}
	for i, row := range d.curvature {
		expected[i] = dot(row, move)
	}
	seen, assumed := dot(move, change), dot(move, expected)
	if !(seen > 1e-8*assumed && assumed > 1e-24) {
		return
	}
	for i, row := range d.curvature {
		for j := range row {
			row[j] += change[i]*change[j]/seen - expected[i]*expected[j]/assumed
		}
	}
}

// dot runs over the length of a.
func dot(a, b []float64) float64 {
	total := 0.0
	for i, v := range a {
		total += v * b[i]
	}
	return total
}
