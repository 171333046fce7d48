package batch

import "math"

const (
	maxPasses = 200

	// Scoring alone is slow where the model fits badly, so a step that promised less
	// than this corrects the information. A longer one would mislead it. The exact
	// Hessian would save one pass in eight, at nearly twice the price of each.
	nearPeak = 0.5

	// A step that promised less than this hardly changes the information, so the
	// climber keeps what it has. A climb of more passes is in trouble, and does not.
	smallStep, fewPasses = 0.1, 12
)

// A probe is a point with its cost, which is minus the log-likelihood, and the gradient of that.
type probe struct {
	x, gradient vector
	cost        float64
	clustering  float64 // n·ln of the geometric over the harmonic mean of h: 0 if h is constant
}

// A climber searches for a peak of the likelihood by Fisher's scoring. A TGARCH's
// or an EGARCH's has a slight kink wherever μ equals a return. If the peak lies on
// one, the climber retreats towards it until its step promises too little.
type climber struct {
	spec        *Spec
	data        *sample
	best, trial probe
	info        matrix  // the information at the best point, with what the steps have taught
	promise     float64 // the gain expected of the trial point
	passes      int
	recalled    bool // it cannot win
}

func (c *climber) start(spec *Spec, data *sample, x vector) {
	*c = climber{spec: spec, data: data, best: probe{x: x, cost: math.Inf(1)}, trial: probe{x: x}, promise: math.Inf(1)}
}

// tolerance is the promise of log-likelihood below which a climb ends. A short
// window has a flat peak, and needs a smaller one to place it as well.
func (c *climber) tolerance() float64 { return min(1e-5, 1e-8*c.data.n) }

func (c *climber) arrived() bool { return c.promise < c.tolerance() }

func (c *climber) climbing() bool {
	return !c.recalled && c.promise >= c.tolerance() && c.passes < maxPasses
}

// informed reports whether c can do without the information at its trial point.
func (c *climber) informed() bool { return c.promise < smallStep && c.passes < fewPasses }

// advance follows a pass, which found q at the trial point. It accepts that point
// if it costs less than the best one, and steps on from there. Otherwise it
// shortens the step that led there.
func (c *climber) advance(q *quadratic) {
	if c.informed() {
		q.h = c.info
	}
	c.passes++
	step := c.trial.x.minus(&c.best.x)
	if !(c.trial.cost < c.best.cost) {
		c.retreat(&step)
		return
	}
	if c.promise < nearPeak {
		q.learn(&step, c.trial.gradient.minus(&c.best.gradient))
	}
	c.best, c.info = c.trial, q.h
	c.trial.x, c.promise = c.spec.next(&c.best.x, q)
}

// retreat goes to the lowest point of the parabola through both costs that has
// the slope of the best point.
func (c *climber) retreat(step *vector) {
	slope := c.best.gradient.dot(step)
	share := -slope / (2 * (c.trial.cost - c.best.cost - slope))
	if !(share > 0.1) {
		share = 0.1
	}
	c.trial.x = c.best.x
	c.trial.x.add(share, step)
	c.promise = -slope * share / 2
}
