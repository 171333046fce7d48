package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// A team is the climbers of one window.
type team struct {
	data   sample
	first  climber
	others []climber // sent out after the first, if it leaves doubt
	fit    *Fit      // where the result goes; nil once it is there
}

func (t *team) start(spec *Spec, data sample, fit *Fit) {
	t.data, t.others, t.fit = data, t.others[:0], fit
	t.first.start(spec, &t.data, spec.point(usual, &t.data))
}

// muster appends the climbers that need another pass. When none does, it writes the fit.
func (t *team) muster(climbers []*climber) []*climber {
	if t.fit == nil {
		return climbers
	}
	if t.first.climbing() {
		return append(climbers, &t.first)
	}
	if len(t.others) == 0 {
		t.reinforce()
	}
	leader := t.leader()
	before := len(climbers)
	for i := range t.others {
		c := &t.others[i]
		if c != leader && (c.trails(leader) || c.follows(leader) || c.follows(&t.first)) {
			c.recalled = true
		}
		if c.climbing() {
			climbers = append(climbers, c)
		}
	}
	if len(climbers) == before {
		*t.fit = leader.fit()
		t.fit = nil
	}
	return climbers
}

func (t *team) reinforce() {
	spec, starts := t.first.spec, t.first.furtherStarts()
	t.others = append(t.others, make([]climber, len(starts))...)
	for i, from := range starts {
		t.others[i].start(spec, &t.data, spec.point(from, &t.data))
	}
}

func (t *team) leader() *climber {
	leader := &t.first
	for i := range t.others {
		if t.others[i].best.cost < leader.best.cost {
			leader = &t.others[i]
		}
	}
	return leader
}

// fit is the best point in the units of the returns.
func (c *climber) fit() Fit {
	x, sd := &c.best.x, c.data.sd
	fit := Fit{
		Mu: (c.data.mean + x[mu]) * sd, Beta: x[beta], Dof: 1 / x[tail], Skew: x[skew],
		Presample: x.presample() * sd * sd, LogLik: -c.best.cost - c.data.n*math.Log(sd), Status: solve.OK,
	}
	fit.Capped = x[beta] == c.spec.MaxPersistence || !c.spec.Recursion.signed && c.spec.slack(x) == 0
	theta, _ := c.spec.theta(x)
	c.spec.Recursion.restore(&theta, sd, &fit)
	if !c.arrived() {
		fit.Status = solve.NotConverged
	}
	return fit
}
